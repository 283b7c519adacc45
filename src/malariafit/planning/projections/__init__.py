"""Which plans to try, and the cases under each, on paired draws."""

"""Tables whose columns have known names: histories, plans, places, surveys and renames."""

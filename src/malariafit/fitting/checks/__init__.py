"""Does the model fit, and what did the counts identify?"""

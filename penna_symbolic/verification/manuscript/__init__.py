"""A whole manuscript: its statements, what each is about, and a verdict on each link."""

"""What a user describes: a model, its parameters, its file, or a preset."""

"""What the user asks for: the material, the specimen, its loading, and the file that holds them."""

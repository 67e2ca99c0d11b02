"""Hydrates, ice and the aqueous liquid beside them."""

"""All that the product has to say beside its numbers. Each subject's module lists its kinds."""

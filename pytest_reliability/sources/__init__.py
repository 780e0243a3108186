"""Which files are the product and which its tests; fingerprints; every call to git."""

"""The waiting tasks as arrays, so that compiled loops can run through ten thousand of them."""

# One element for each of millions of characters.
split [string repeat a 20000000] {}

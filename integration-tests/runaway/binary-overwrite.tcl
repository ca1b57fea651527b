# One large field, written over and over.
binary format [string repeat {x8000000X*} 100000]

# Copies of a string, far past the limit.
string repeat abcdefgh 200000000

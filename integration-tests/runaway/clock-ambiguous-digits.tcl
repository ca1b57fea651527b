# Digits that can be shared among groups in very many ways.
clock scan [string repeat 1 30000]x -gmt 1 -format [string repeat %d 20000]

# A format whose groups expand.
clock format 0 -gmt 1 -format [string repeat %c 8000000]

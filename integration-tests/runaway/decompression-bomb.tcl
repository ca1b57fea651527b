# A little data that expands to a gigabyte.
set block [[zlib stream deflate] add -fullflush [string repeat x 1000000]]
zlib inflate [string repeat $block 1000]

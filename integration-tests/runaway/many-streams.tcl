# Spends memory on the state of compressors.
while 1 { [zlib stream gzip] put x }

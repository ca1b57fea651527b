# A long separator after every digit.
binary encode base64 -maxlen 1 -wrapchar [string repeat - 100000] [string repeat a 100000]

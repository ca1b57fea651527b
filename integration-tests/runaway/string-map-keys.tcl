# Long keys that nearly match at every position.
string map -nocase [lrepeat 2000 [string repeat a 5000]b x] [string repeat a 1000000]

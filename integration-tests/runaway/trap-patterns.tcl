# Compares long words with an errorCode.
set code [lrepeat 300000 [string repeat x 4000000]]
set pattern [lrepeat 300000 [string repeat x 4000000]]
try { throw $code x } trap $pattern {} {}

foreach {call result} {
    abs(-4) 4  abs(-2.5) 2.5  abs(-2**63) 9223372036854775808
    acos(1) 0.0  asin(0) 0.0  atan(0) 0.0  atan2(0,-1) 3.141592653589793
    bool("yes") 1  bool(0.0) 0  ceil(1.2) 2.0  floor(-1.2) -2.0
    ceil(2**53+1) 9007199254740994.0  floor(2**53+3) 9007199254740994.0
    cos(0) 1.0  cosh(0) 1.0  sin(0) 0.0  sinh(0) 0.0  tan(0) 0.0  tanh(0) 0.0
    double(3) 3.0  entier(-1e20) -100000000000000000000  exp(0) 1.0  fmod(-7,4) -3.0  hypot(5,12) 13.0
    int(-2.9) -2  int(2**64+5) 5  wide(2**63) -9223372036854775808
    isqrt(10**40-1) 99999999999999999999  isqrt(26.5) 5  sqrt(6.25) 2.5  sqrt(10**400) 1e+200
    log(1) 0.0  log10(1000) 3.0  pow(2,0.5) 1.4142135623730951
    max(1,2.5,2) 2.5  min(3,3.0) 3  round(2.5) 3  round(-2.5) -3  round(1e19) 10000000000000000000
} {
    check "$call has its value" [list expr $call] $result
}
check "a seed repeats its sequence" {expr {srand(42) == srand(42) && rand() == 0.5245871020129822}} 1
check "each interpreter has its own sequence" {
    expr {srand(42)}
    set child [interp create]
    $child eval {expr {srand(7) + rand()}}
    interp delete $child
    expr {rand()}
} 0.5245871020129822
fails "arguments are counted" {expr {hypot(1)}} {not enough arguments for math function "hypot"}
fails "extra arguments are refused" {expr {rand(1)}} {too many arguments for math function "rand"}
fails "a root needs a positive number" {expr {sqrt(-4)}} "domain error: argument not in valid range"
fails "an integer root needs one too" {expr {isqrt(-4)}} "square root of negative argument"
fails "infinity has no integer part" {expr {entier(Inf)}} "integer value too large to represent"
fails "a word has no size" {expr {abs("pear")}} {expected number but got "pear"}

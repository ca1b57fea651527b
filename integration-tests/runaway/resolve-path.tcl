# Lists a long name once for each namespace on a long path.
namespace eval n {}
namespace path [lrepeat 1000 n]
interp resolve {} [string repeat x 4000000]

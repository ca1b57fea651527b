# Many requirements on a very long version.
set version [string repeat 1. 1000000]1
package vsatisfies $version {*}[lrepeat 100000 $version.1]

# Sorts a list that holds two long names many times.
set s [string repeat x 4000000]
namespace ensemble create -command e -subcommands [lrepeat 200000 ${s}a ${s}b]
e x

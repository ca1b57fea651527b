# A loop of tail calls through an alias and an ensemble.
interp alias {} a {} e go
namespace ensemble create -command e -map {go p}
proc p {} { tailcall a }
p

# Each call sorts the subcommands again.
namespace eval e { namespace export *; namespace ensemble create }
while 1 { proc e::p[incr i] {} {}; catch { e x } }

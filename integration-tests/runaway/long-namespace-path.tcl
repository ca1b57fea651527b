# Searches a long path for a long name.
namespace eval n {}
catch { namespace path [lrepeat 1000000 n] }
namespace path [lrepeat 1000 n]
catch { [string repeat x 4000000]::y }
while 1 { catch { [string repeat x 16000]::y } }

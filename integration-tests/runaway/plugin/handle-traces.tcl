# Each release asks for two more objects and releases them.
proc replace {args} {
    foreach handle [list [object] [object]] {
        trace add command $handle delete replace
        catch { $handle release }
    }
}
replace

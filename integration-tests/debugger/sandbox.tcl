# A sandbox that looks for the debugger, and tries to switch it off.
interp create -safe box
box eval {
    proc look {} {
        set secret 1
        trace execution {}
        list [trace execution] [trace breakpoint] [trace info variable secret] [interp aliases] [info line current]
    }
}
puts [box eval look]
puts [box eval look]

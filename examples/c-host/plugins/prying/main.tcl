# A sandbox has no way to run a program.
proc greet {name} {
    exec whoami
}

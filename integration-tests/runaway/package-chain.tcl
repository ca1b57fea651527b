# Each package requires a new one.
package unknown {apply {{name args} {package require x$name}}}
package require x

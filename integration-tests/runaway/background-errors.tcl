# A handler of background errors that makes more of them, and hides the limit.
proc bgerror {message} { after 0 {error a}; after 0 {error b}; catch { while 1 {} } }
after 0 {error first}
vwait forever

# Makes files until the quota is met, and then has the folder counted again and again.
while 1 { catch { close [open /data/[incr number] w] } }

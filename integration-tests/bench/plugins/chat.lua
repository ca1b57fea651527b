local karma, seen, on = {}, {}, {}
function on.karma(nick, rest)
  local who = rest:match("^%S*"):lower()
  karma[who] = (karma[who] or 0) + 1
  return who .. " now has " .. karma[who] .. " points, thanks to " .. nick
end
function on.seen(nick, rest)
  local who = rest:match("^%S*"):lower()
  if not seen[who] then return nick .. ": never saw " .. who end
  return ("%s: %s spoke at line %06d"):format(nick, who, seen[who])
end
function on.shout(_, rest) return rest:upper() end
local function hear(number, line)
  local nick, text = line:match("^:([^!]+)![^ ]+ PRIVMSG [^ ]+ :(.*)$")
  if not nick then return "" end
  seen[nick:lower()] = number
  if text:sub(1, 1) ~= "!" then return "" end
  local space = text:find(" ", 1, true)
  return on[text:sub(2, space - 1)](nick, text:sub(space + 1))
end
local starts, length = { "!karma", "!seen", "!shout", "hello" }, 0
for n = 0, 99999 do
  local line = ":User" .. n % 311 .. "!id@host PRIVMSG #room :"
    .. starts[n % 4 + 1] .. " User" .. n * 7 % 401 .. " and some more words"
  length = length + #hear(n, line)
end
print(length)

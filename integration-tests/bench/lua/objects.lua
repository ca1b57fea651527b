-- language/objects.tcl
local Account = {}
Account.__index = Account
function Account:deposit(amount) self.total = self.total + amount end
function Account:balance() return self.total end

local Charged = setmetatable({}, Account)
Charged.__index = Charged
function Charged:deposit(amount) Account.deposit(self, amount - self:fee()) end
function Charged.fee() return 1 end

local next_amount = coroutine.wrap(function()
  for n = 0, math.maxinteger do coroutine.yield(n % 100) end
end)
local total = 0
for _ = 1, 2000 do
  local account = setmetatable({ total = 0 }, Charged)
  for _ = 1, 100 do account:deposit(next_amount()) end
  total = total + account:balance()
end
print(total)

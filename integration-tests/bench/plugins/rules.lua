local seed = 1
local function pick(n) seed = (seed * 75 + 74) % 65537; return seed % n end
local kinds, tiers = { "book", "food", "tool", "toy" }, { "new", "plain", "gold" }
local countries = { "de", "fr", "us", "jp" }
local function new_order(id)
  local items = {}
  for _ = pick(5), 0, -1 do
    items[#items + 1] = { kind = kinds[pick(4) + 1], cents = 100 + pick(5000), count = 1 + pick(9) }
  end
  return { id = id, customer = { tier = tiers[pick(3) + 1], country = countries[pick(4) + 1] }, items = items }
end
local function rate(item, customer)
  if item.kind == "book" then return 5 end
  if item.kind == "food" then return customer.country == "us" and 0 or 2 end
  return item.count > 5 and 10 or 0
end
local function price(order)
  local total = 0
  for _, item in ipairs(order.items) do
    local gross = item.cents * item.count
    total = total + gross - math.floor(gross * rate(item, order.customer) / 100)
  end
  if order.customer.tier == "gold" and total > 10000 then total = total - 500 end
  return total
end
local sales = { de = 0, fr = 0, us = 0, jp = 0 }
for id = 0, 59999 do
  local order = new_order(id)
  sales[order.customer.country] = sales[order.customer.country] + price(order)
end
print(("%d %d %d %d"):format(sales.de, sales.fr, sales.us, sales.jp))

-- It needs Lua 5.3 or later, and LPeg. As a module it gives:
--
--   recognize(text)   whether all of a UTF-8 text matches
--   rules             the grammar's table, in which to put captures around productions
--   compile()         a function that matches a text with `rules` as they now are, and gives
--                     what lpeg.match gives

local lpeg = require("lpeg")
local P, R, V = lpeg.P, lpeg.R, lpeg.V

-- Input that is nested more deeply than this allows raises an error.
lpeg.setmaxstack(10000000)

-- <context>
-- ---- The context. LPeg undoes nothing when it goes back, so the grammar says where to.

-- The values of flags and the last symbols of tables; the texts in each table; and the
-- assignments that can be undone.
local slots, texts, trail
-- The input, and the innermost scope.
local input, top

local function assign(owner, key, value)
  trail[#trail + 1] = { owner, key, owner[key] }
  owner[key] = value
end

local function undo()
  while #trail > top.mark do
    local entry = table.remove(trail)
    entry[1][entry[2]] = entry[3]
  end
end

local function scoped_text(at)
  return input:sub(top.start, at - 1)
end

-- Each step gets the current position first. It fails only if it returns false.
local steps = {}

function steps.enter(at)
  top = { outer = top, start = at, mark = #trail }
end

function steps.leave()
  top = top.outer
end

function steps.undo()
  undo()
  steps.leave()
  return false
end

function steps.advanced(at)
  return at > top.start
end

function steps.when(_, slot)
  return slots[slot] ~= nil
end

function steps.holds(_, name, text)
  return texts[name] ~= nil and texts[name][text] ~= nil
end

function steps.is(at, name)
  return slots[name] == scoped_text(at)
end

function steps.isa(at, name)
  return steps.holds(at, name, scoped_text(at))
end

function steps.store(at, name)
  texts[name] = texts[name] or {}
  assign(slots, name, scoped_text(at))
  assign(texts[name], slots[name], true)
end

function steps.hide(_, name)
  assign(slots, name, nil)
  assign(texts, name, nil)
end

function steps.forget()
  local count = slots.COUNTER
  undo()
  assign(slots, "COUNTER", count)
end

function steps.on(_, flag, value)
  top.value = slots[flag]
  assign(slots, flag, value ~= 0 or nil)
end

function steps.off(_, flag)
  assign(slots, flag, top.value)
end

-- Reads the text as a count: its masked bits, or without a mask its digits.
function steps.scan(at, mask)
  local text, count = scoped_text(at), 0
  if mask ~= 0 then
    for _, byte in ipairs({ text:sub(-8):byte(1, -1) }) do
      count = count << 8 | byte
    end
    count = count & mask
    while mask & 1 == 0 do
      count, mask = count >> 1, mask >> 1
    end
  elseif text:find("^%d+$") then
    count = tonumber(text)
  else
    return false
  end
  assign(slots, "COUNTER", count < 0 and math.maxinteger or count)
end

-- In a counted loop, `value` is the rounds that are left, and `start` where this one began.
function steps.times(_, count)
  top.value = count
end

function steps.counted()
  top.value = slots.COUNTER or 0
  assign(slots, "COUNTER", 0)
end

function steps.more(at)
  top.start = at
  return top.value > 0
end

function steps.round(at)
  top.value = steps.advanced(at) and top.value - 1 or 0
end

function steps.done()
  return top.value == 0
end

local function step(name, first, second)
  local run = steps[name]
  return P(function(_, at)
    return run(at, first, second) ~= false
  end)
end

local ENTER, LEAVE = step("enter"), step("leave")
-- The byte is never read. It shows LPeg that this cannot match the empty text.
local UNDO = step("undo") * 1

-- A pattern whose changes to the context are undone if it fails.
local function scope(pattern)
  return ENTER * (pattern * LEAVE + UNDO)
end

-- The last symbol of a table.
local function match(name)
  return P(function(_, at)
    local symbol = slots[name] or ""
    return input:sub(at, at + #symbol - 1) == symbol and at + #symbol
  end)
end

-- LPeg refuses to repeat what may match the empty text. So this looks ahead for the end of a
-- round, and goes there if that is a byte or more away.
local function rounds(pattern)
  local reached
  local look = P(function(_, at)
    reached = at
    return true
  end)
  local go = lpeg.Cmt(1, function(_, at)
    return reached >= at and reached
  end)
  return (#(pattern * look) * go) ^ 0
end
-- </context>

-- ---- The grammar

local rules = {}

-- <grammar>
rules[1] = "start"
rules["start"] = scope(rounds(R("az")) * match("T")) * V("start") ^ -1
-- </grammar>

local function compile()
  local pattern = P("\xEF\xBB\xBF") ^ -1 * P(rules) * -1
  return function(text)
    -- <context>
    slots, texts, trail, input, top = {}, {}, {}, text, nil
    -- </context>
    return pattern:match(text)
  end
end

local matcher = compile()

local function recognize(text)
  return matcher(text) ~= nil
end

-- <main>
local function refuse(message)
  io.stderr:write("<stdin>: error: ", message, "\n")
  os.exit(1)
end

local text = io.read("a") or refuse("cannot read it")
if not utf8.len(text) then
  refuse("it is not UTF-8")
end
local ended, outcome = pcall(recognize, text)
if not ended or not outcome then
  refuse(outcome or "syntax error")
end
-- </main>

return { recognize = recognize, rules = rules, compile = compile }

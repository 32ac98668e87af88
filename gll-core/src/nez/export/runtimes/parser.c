// It is C11, and needs only the standard library. Another file gets the declarations with
//
//     #define NEZ_DECLARATIONS_ONLY
//     #include "parser.c"
//
// For two parsers in one program, rename the three functions, as in -Dnez_parse=json_parse.

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    NEZ_MATCH,
    NEZ_SYNTAX_ERROR,
    // More than NEZ_MAX_DEPTH productions and loops were open at once.
    NEZ_TOO_DEEP,
    // Memory ran out, or the input has 4 GB or more.
    NEZ_TOO_LARGE
} NezStatus;

// The number of a node, or 0 for none.
typedef uint32_t NezId;

// Offsets count bytes from 0. A leaf has no child.
typedef struct {
    const char *kind;  // The tag, or "".
    const char *field; // The label, or NULL.
    const char *text;  // `length` bytes, with no NUL after them. They may lie in the input.
    size_t length, start, end;
    NezId child, next; // The first child, and the next sibling.
} NezNode;

typedef struct {
    NezStatus status;
    // None after an error, and from a parser that builds no tree.
    NezId root;
    // The place of an error. Lines and columns count from 1, and a column counts characters.
    size_t offset, line, column;
    // The input, and the tree in a private form.
    const char *text;
    size_t length;
    struct NezRecord *records;
} NezResult;

// Parses all of a UTF-8 text, which must outlive the result. Threads may call it at once.
NezResult nez_parse(const char *text, size_t length);
// <tree>
// Reads a node of the tree.
NezNode nez_node(const NezResult *result, NezId id);
// </tree>
// Frees the tree.
void nez_free(NezResult *result);

#ifdef __cplusplus
}
#endif

#ifndef NEZ_DECLARATIONS_ONLY

#include <setjmp.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

// A level takes about 100 bytes of the stack.
#ifndef NEZ_MAX_DEPTH
#define NEZ_MAX_DEPTH 10000
#endif

// No grammar uses every helper.
#ifdef __GNUC__
#define HELPER static inline __attribute__((unused))
#define RARE static __attribute__((unused, noinline))
#else
#define HELPER static inline
#define RARE static
#endif

// One bit for each byte, and one for END.
typedef uint64_t Set[5];
enum { END = 256 };

typedef struct {
    const char *bytes;
    uint32_t length;
} String;

// <constants>
enum { SLOTS = 1, SEARCHED = 1 };
static const String STRINGS[] = {{NULL, 0}};
// </constants>

typedef struct {
    uint32_t *items;
    size_t length, capacity;
} Stack;

typedef struct {
    const unsigned char *input;
    size_t length, at, depth;
    // The furthest failure outside lookahead.
    size_t furthest;
    // The parser has never gone back from this position, or from a later one.
    size_t fresh;
    // The tree operators so far, and those that the memo refers to.
    Stack log, kept;
    // The context: a number for each table and flag, and their earlier values.
    uint32_t slots[SLOTS];
    Stack trail, symbols, texts;
    // The memo.
    Stack attempts, results;
    uint32_t *results_at, *symbols_at, steps;
    bool recalled;
    NezResult result;
    jmp_buf escape;
} Parser;

static _Noreturn void give_up(Parser *p, NezStatus status) {
    p->result.status = status;
    longjmp(p->escape, 1);
}

static void *checked(Parser *p, void *memory) {
    if (!memory) give_up(p, NEZ_TOO_LARGE);
    return memory;
}

RARE void grow(Parser *p, Stack *stack, size_t count) {
    uint64_t capacity = 2 * ((uint64_t)stack->length + count) + 256;
    if (capacity > UINT32_MAX || capacity > SIZE_MAX / 4) give_up(p, NEZ_TOO_LARGE);
    stack->items = checked(p, realloc(stack->items, 4 * (size_t)capacity));
    stack->capacity = (size_t)capacity;
}

// Makes room for so many numbers on top.
HELPER uint32_t *extend(Parser *p, Stack *stack, size_t count) {
    if (stack->capacity - stack->length < count) grow(p, stack, count);
    stack->length += count;
    return stack->items + stack->length - count;
}

HELPER void push(Parser *p, Stack *stack, size_t first, size_t second) {
    uint32_t *pair = extend(p, stack, 2);
    pair[0] = (uint32_t)first;
    pair[1] = (uint32_t)second;
}

// ---- The input

HELPER bool has(const Set set, unsigned byte) { return set[byte >> 6] >> (byte & 63) & 1; }

HELPER bool sees(const Parser *p, const Set set) {
    return has(set, p->at < p->length ? p->input[p->at] : END);
}

HELPER bool take(Parser *p, const Set set) {
    if (p->at == p->length || !has(set, p->input[p->at])) return false;
    p->at++;
    return true;
}

HELPER bool comes(const Parser *p, unsigned byte) {
    return p->at < p->length && p->input[p->at] == byte;
}

HELPER bool eat(Parser *p, unsigned byte) {
    if (!comes(p, byte)) return false;
    p->at++;
    return true;
}

HELPER bool literal(Parser *p, const char *bytes, size_t length) {
    if (p->length - p->at < length || memcmp(p->input + p->at, bytes, length) != 0) return false;
    p->at += length;
    return true;
}

// Goes back after a failure.
HELPER void retreat(Parser *p, size_t to) {
    if (p->at > p->furthest) p->furthest = p->at;
    if (p->at >= p->fresh) p->fresh = p->at + 1;
    p->at = to;
}

// Goes back after lookahead, whose failures are no errors.
HELPER void unread(Parser *p, size_t to, size_t furthest) {
    retreat(p, to);
    p->furthest = furthest;
}

// ---- The log. Going back cuts it, so no failed alternative shows in the tree.

enum { OPEN, FOLD, CLOSE, FIRST, FIRST_OR_LEAF, TAG, REPLACE, LABEL, KEPT, RETURN };

HELPER void record(Parser *p, uint32_t verb, uint32_t string) {
    push(p, &p->log, string << 4 | verb, p->at);
}

// Puts the events since `mark` aside, and says where; 0 if there are none.
static uint32_t keep(Parser *p, size_t mark) {
    size_t count = p->log.length - mark, stretch = p->kept.length;
    if (count == 0) return 0;
    memcpy(extend(p, &p->kept, count), p->log.items + mark, 4 * count);
    push(p, &p->kept, RETURN, 0);
    p->log.length = mark;
    push(p, &p->log, KEPT, stretch);
    return (uint32_t)stretch;
}

// ---- The context

HELPER void assign(Parser *p, size_t slot, size_t value) {
    if (p->slots[slot] != value) push(p, &p->trail, slot, p->slots[slot]);
    p->slots[slot] = (uint32_t)value;
}

// <context>
enum { COUNTER };
// The slot of a table holds its last symbol, which stands for those before it too.
enum { SYMBOL_NEXT, SYMBOL_START, SYMBOL_END, SYMBOL_BEFORE, SYMBOL_TEXTS, SYMBOL_SIZE };
// The texts of a table are a digital search tree over their hashes, of which no node changes.
enum { TEXT_START, TEXT_END, TEXT_BRANCHES, TEXT_SIZE = 4 };

HELPER bool when(const Parser *p, size_t slot) { return p->slots[slot] != 0; }

HELPER void undo(Parser *p, size_t mark) {
    for (; p->trail.length > mark; p->trail.length -= 2) {
        const uint32_t *entry = p->trail.items + p->trail.length - 2;
        p->slots[entry[0]] = entry[1];
    }
}

// Ends a <block>.
HELPER void forget(Parser *p, size_t mark) {
    uint32_t count = p->slots[COUNTER];
    undo(p, mark);
    assign(p, COUNTER, count);
}

static uint32_t hash(const char *bytes, size_t length) {
    uint32_t bits = 0;
    while (length--) bits = (bits + (unsigned char)*bytes++ + 1) * 0x9E3779B1u;
    return bits;
}

// Whether the input has these bytes from span[0] to span[1].
static bool spells(const Parser *p, const uint32_t *span, const char *bytes, size_t length) {
    return span[1] - span[0] == length && memcmp(p->input + span[0], bytes, length) == 0;
}

static const uint32_t *last(const Parser *p, size_t table) {
    return p->symbols.items + p->slots[table];
}

HELPER bool holds(const Parser *p, size_t table, const char *bytes, size_t length) {
    uint32_t node = last(p, table)[SYMBOL_TEXTS];
    for (uint32_t bits = hash(bytes, length); node; bits <<= 1) {
        if (spells(p, p->texts.items + node + TEXT_START, bytes, length)) return true;
        node = p->texts.items[node + TEXT_BRANCHES + (bits >> 31)];
    }
    return false;
}

HELPER bool isa(const Parser *p, size_t table, size_t start) {
    return holds(p, table, (const char *)p->input + start, p->at - start);
}

HELPER bool is(const Parser *p, size_t table, size_t start) {
    const char *bytes = (const char *)p->input + start;
    return when(p, table) && spells(p, last(p, table) + SYMBOL_START, bytes, p->at - start);
}

HELPER bool match(Parser *p, size_t table) {
    const uint32_t *symbol = last(p, table);
    const char *bytes = (const char *)p->input + symbol[SYMBOL_START];
    return literal(p, bytes, symbol[SYMBOL_END] - symbol[SYMBOL_START]);
}

// The texts of a table, and the one since `start`.
static uint32_t with_text(Parser *p, size_t table, size_t start) {
    uint32_t node = last(p, table)[SYMBOL_TEXTS], root = (uint32_t)p->texts.length;
    if (!SEARCHED || isa(p, table, start)) return node;
    for (uint32_t bits = hash((const char *)p->input + start, p->at - start); node; bits <<= 1) {
        uint32_t *copy = extend(p, &p->texts, TEXT_SIZE);
        memcpy(copy, p->texts.items + node, TEXT_SIZE * sizeof *copy);
        node = copy[TEXT_BRANCHES + (bits >> 31)];
        copy[TEXT_BRANCHES + (bits >> 31)] = (uint32_t)p->texts.length;
    }
    push(p, &p->texts, start, p->at);
    push(p, &p->texts, 0, 0);
    return root;
}

// A symbol that is stored again after backtracking gets the same number, so that the memo hits.
RARE void store(Parser *p, size_t table, size_t start) {
    const uint32_t key[] = {(uint32_t)start, (uint32_t)p->at, p->slots[table]};
    uint32_t *first = &p->symbols_at[start / 8], found = *first;
    while (found && memcmp(p->symbols.items + found + SYMBOL_START, key, sizeof key) != 0) {
        found = p->symbols.items[found + SYMBOL_NEXT];
    }
    if (!found) {
        const uint32_t symbol[] = {*first, key[0], key[1], key[2], with_text(p, table, start)};
        found = *first = (uint32_t)p->symbols.length;
        memcpy(extend(p, &p->symbols, SYMBOL_SIZE), symbol, sizeof symbol);
    }
    assign(p, table, found);
}

// Reads the text since `start` as a count: its masked bits, or without a mask its digits.
RARE bool scan(Parser *p, size_t start, uint64_t mask) {
    uint64_t count = 0;
    if (!mask && start == p->at) return false;
    for (; start < p->at; start++) {
        unsigned byte = p->input[start];
        if (mask) count = count << 8 | byte;
        else if (byte < '0' || byte > '9') return false;
        else if (count < UINT32_MAX) count = count * 10 + (byte - '0');
    }
    if (mask) count = (count & mask) / (mask & (0 - mask));
    assign(p, COUNTER, count < UINT32_MAX ? (size_t)count : UINT32_MAX);
    return true;
}
// </context>

// ---- The memo, which keeps backtracking linear.
//
// A unit is a production, or the rest of a loop. It can run twice at one position only if the
// parser has gone back over that, so nothing is remembered on fresh input. Nor is a result that
// took fewer than WORTHWHILE steps. A unit's mask has a bit for each slot that it uses.

enum { WORTHWHILE = 16, STRIDE = 128 };
// On top of the values of its slots.
enum { ATTEMPT_UNIT, ATTEMPT_MASK, ATTEMPT_AT, ATTEMPT_LOG, ATTEMPT_STEPS, ATTEMPT_FURTHEST,
       ATTEMPT_BELOW, ATTEMPT_SIZE };
// Then each slot's value before and after.
enum { RESULT_NEXT, RESULT_UNIT, RESULT_AT, RESULT_END, RESULT_EVENTS, RESULT_FURTHEST,
       RESULT_SIZE };
#define FAILED UINT32_MAX

static bool uses(uint32_t mask, size_t slot) { return mask >> slot % 32 & 1; }

// Repeats what a remembered run did, if that started in this context.
static bool replay(Parser *p, const uint32_t *result, uint32_t mask) {
    const uint32_t *values = result + RESULT_SIZE;
    for (size_t slot = 0, n = 0; mask && slot < SLOTS; slot++) {
        if (uses(mask, slot) && values[2 * n++] != p->slots[slot]) return false;
    }
    if (result[RESULT_FURTHEST] > p->furthest) p->furthest = result[RESULT_FURTHEST];
    p->recalled = result[RESULT_END] != FAILED;
    if (!p->recalled) return true;
    for (size_t slot = 0, n = 0; mask && slot < SLOTS; slot++) {
        if (uses(mask, slot)) assign(p, slot, values[2 * n++ + 1]);
    }
    if (result[RESULT_EVENTS]) push(p, &p->log, KEPT, result[RESULT_EVENTS]);
    p->at = result[RESULT_END];
    return true;
}

RARE bool look_up(Parser *p, uint32_t unit, uint32_t mask) {
    for (uint32_t next = p->results_at[p->at / 8]; next;) {
        const uint32_t *result = p->results.items + next;
        bool is_here = result[RESULT_UNIT] == unit && result[RESULT_AT] == p->at;
        if (is_here && replay(p, result, mask)) return true;
        next = result[RESULT_NEXT];
    }
    size_t below = p->attempts.length;
    for (size_t slot = 0; mask && slot < SLOTS; slot++) {
        if (uses(mask, slot)) *extend(p, &p->attempts, 1) = p->slots[slot];
    }
    uint32_t *attempt = extend(p, &p->attempts, ATTEMPT_SIZE);
    attempt[ATTEMPT_UNIT] = unit;
    attempt[ATTEMPT_MASK] = mask;
    attempt[ATTEMPT_AT] = (uint32_t)p->at;
    attempt[ATTEMPT_LOG] = (uint32_t)p->log.length;
    attempt[ATTEMPT_STEPS] = p->steps;
    attempt[ATTEMPT_FURTHEST] = (uint32_t)p->furthest;
    attempt[ATTEMPT_BELOW] = (uint32_t)below;
    p->furthest = 0;
    return false;
}

// Whether the unit's result is known, and is now in `recalled`. If not, `leave` may remember it.
HELPER bool recall(Parser *p, uint32_t unit, uint32_t mask) {
    p->steps++;
    return p->at < p->fresh && look_up(p, unit, mask);
}

static void remember(Parser *p, const uint32_t *attempt, bool matched) {
    uint32_t *first = &p->results_at[attempt[ATTEMPT_AT] / 8], next = *first;
    *first = (uint32_t)p->results.length;
    push(p, &p->results, next, attempt[ATTEMPT_UNIT]);
    push(p, &p->results, attempt[ATTEMPT_AT], matched ? p->at : FAILED);
    if (!matched && p->at > p->furthest) p->furthest = p->at;
    push(p, &p->results, matched ? keep(p, attempt[ATTEMPT_LOG]) : 0, p->furthest);
    const uint32_t *before = p->attempts.items + attempt[ATTEMPT_BELOW];
    for (size_t slot = 0; before < attempt; slot++) {
        if (uses(attempt[ATTEMPT_MASK], slot)) push(p, &p->results, *before++, p->slots[slot]);
    }
    // A caller would not take these steps again.
    p->steps = attempt[ATTEMPT_STEPS];
}

RARE void end_attempts(Parser *p, size_t base, bool matched) {
    while (p->attempts.length > base) {
        const uint32_t *attempt = p->attempts.items + p->attempts.length - ATTEMPT_SIZE;
        if (p->steps - attempt[ATTEMPT_STEPS] >= WORTHWHILE) remember(p, attempt, matched);
        if (attempt[ATTEMPT_FURTHEST] > p->furthest) p->furthest = attempt[ATTEMPT_FURTHEST];
        p->attempts.length = attempt[ATTEMPT_BELOW];
    }
}

// Starts a unit, and gives what `leave` needs.
HELPER size_t enter(Parser *p) {
    if (++p->depth > NEZ_MAX_DEPTH) give_up(p, NEZ_TOO_DEEP);
    return p->attempts.length;
}

HELPER bool leave(Parser *p, size_t base, bool matched) {
    p->depth--;
    if (p->attempts.length > base) end_attempts(p, base, matched);
    return matched;
}

RARE void span_again(Parser *p, const Set set, uint32_t unit) {
    size_t base = enter(p);
    while (take(p, set)) {
        if (p->at % STRIDE != 0) continue;
        p->steps += WORTHWHILE;
        if (recall(p, unit, 0)) break;
    }
    leave(p, base, true);
}

// Takes bytes for as long as they are in the set. A long span that is read again is remembered.
HELPER void span(Parser *p, const Set set, uint32_t unit) {
    size_t at = p->at, stop = at < p->fresh && p->length - at > STRIDE ? at + STRIDE : p->length;
    while (at < stop && has(set, p->input[at])) at++;
    p->at = at;
    if (at == stop) span_again(p, set, unit);
}

// ---- The grammar

// <grammar>
static bool start(Parser *p) { return !SEARCHED || STRINGS[0].length == p->length; }
// </grammar>

static bool continues(const NezResult *result, size_t at) {
    return at < result->length && (result->text[at] & 0xC0) == 0x80;
}

// The start of the character at an offset.
static size_t floor_boundary(const NezResult *result, size_t at) {
    for (int n = 0; n < 3 && at > 0 && continues(result, at); n++) at--;
    return at;
}

// <tree>
// ---- The tree

// A node. While it is open, `next` is the open node around it, and its children are linked from the
// last to the first.
typedef struct NezRecord {
    uint32_t start, end;
    NezId child, next;
    // These are indexes of STRINGS.
    uint16_t kind, field, text;
} Record;

_Static_assert(sizeof STRINGS / sizeof *STRINGS <= UINT16_MAX, "too many tags, labels and texts");

// The `end` of an open fold with nothing to its left, which makes no node.
#define VOID_FOLD UINT32_MAX

// Fresh memory is most of what a tree would cost, so it is written over the events that have been read.
typedef struct {
    Record *records;
    NezId length;
    // The innermost open node.
    NezId open;
    // Where the rest of the log starts.
    size_t unread;
} Tree;

// Moves the rest of the log up, and says how far.
RARE size_t make_room(Parser *p, size_t unread) {
    size_t rest = p->log.length - unread, gap = p->log.length / 8 + 64;
    extend(p, &p->log, gap);
    memmove(p->log.items + unread + gap, p->log.items + unread, 4 * rest);
    return gap;
}

static inline Record *open_node(Parser *p, Tree *tree, uint32_t at) {
    if ((tree->length + (size_t)1) * sizeof(Record) > 4 * tree->unread) {
        tree->unread += make_room(p, tree->unread);
        tree->records = (Record *)p->log.items;
    }
    tree->records[tree->length] = (Record){.start = at, .next = tree->open};
    tree->open = tree->length++;
    return &tree->records[tree->open];
}

static void adopt(const Tree *tree, Record *parent, NezId child) {
    tree->records[child].next = parent->child;
    parent->child = child;
}

// Gives the innermost open node the last child of the one around it.
static void fold(const Tree *tree, Record *node, uint16_t label) {
    Record *outer = &tree->records[node->next];
    NezId left = outer->child;
    if (!left) {
        node->end = VOID_FOLD;
        return;
    }
    outer->child = tree->records[left].next;
    adopt(tree, node, left);
    node->field = tree->records[left].field;
    tree->records[left].field = label;
}

// Ends the innermost open node with CLOSE, FIRST or FIRST_OR_LEAF.
static void close_node(Tree *tree, uint32_t verb, uint16_t tag, uint32_t at) {
    NezId id = tree->open;
    Record *node = &tree->records[id], *outer = &tree->records[node->next];
    bool is_void = node->end == VOID_FOLD;
    NezId rest = node->child;
    tree->open = node->next;
    node->end = at;
    for (node->child = 0; rest;) {
        const Record *child = &tree->records[rest];
        NezId earlier = child->next;
        adopt(tree, node, rest);
        rest = earlier;
        // A folded node starts before its parent's brace, and one from `&e` may end after it.
        if (child->start < node->start) node->start = child->start;
        if (child->end > node->end) node->end = child->end;
    }
    if (verb != CLOSE && node->child) {
        tree->records[node->child].field = 0;
        adopt(tree, outer, node->child);
    } else if (verb == FIRST) {
        if (node->kind) outer->kind = node->kind;
        if (node->text) outer->text = node->text;
    } else if (!is_void) {
        if (tag) node->kind = tag;
        adopt(tree, outer, id);
    }
}

static void apply(Parser *p, Tree *tree, uint32_t verb, uint16_t string, uint32_t at) {
    Record *node = &tree->records[tree->open];
    if (verb == OPEN || verb == FOLD) {
        node = open_node(p, tree, at);
        if (verb == FOLD) fold(tree, node, string);
    } else if (verb == LABEL) {
        tree->records[node->child].field = string;
    } else if (verb == TAG) {
        node->kind = string;
    } else if (verb == REPLACE) {
        node->text = string;
    } else {
        close_node(tree, verb, string, at);
    }
}

static void build(Parser *p) {
    Tree tree = {.length = 1};
    open_node(p, &tree, 0);
    // The stack of attempts is empty by now, and holds where to go on after a kept stretch.
    Stack *suspended = &p->attempts;
    for (size_t kept = 0; kept || tree.unread < p->log.length;) {
        const uint32_t *event = kept ? p->kept.items + kept : p->log.items + tree.unread;
        uint32_t action = event[0], at = event[1];
        if (kept) kept += 2;
        else tree.unread += 2;
        if (action == KEPT) {
            *extend(p, suspended, 1) = (uint32_t)kept;
            kept = at;
        } else if (action == RETURN) {
            kept = suspended->items[--suspended->length];
        } else {
            apply(p, &tree, action & 15, (uint16_t)(action >> 4), at);
        }
    }
    p->result.root = tree.records[tree.open].child;
    p->result.records = tree.records;
    p->log.items = NULL;
}

NezNode nez_node(const NezResult *result, NezId id) {
    const Record *record = &result->records[id];
    const String kind = STRINGS[record->kind], text = STRINGS[record->text];
    NezNode node = {.kind = kind.bytes ? kind.bytes : "",
                    .field = STRINGS[record->field].bytes,
                    .start = floor_boundary(result, record->start),
                    .end = record->end,
                    .child = record->child,
                    .next = record->next};
    for (int n = 0; n < 3 && continues(result, node.end); n++) node.end++;
    if (text.bytes && !record->child) {
        node.text = text.bytes;
        node.length = text.length;
    } else {
        // Only the text of a leaf may split a character.
        size_t start = record->child ? node.start : record->start;
        node.text = result->text + start;
        node.length = (record->child ? node.end : record->end) - start;
    }
    return node;
}
// </tree>

// ---- The interface

static size_t after_byte_order_mark(const Parser *p) {
    return p->length >= 3 && memcmp(p->input, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;
}

static void locate(Parser *p, size_t offset) {
    NezResult *result = &p->result;
    result->offset = floor_boundary(result, offset);
    result->line = result->column = 1;
    for (size_t at = after_byte_order_mark(p); at < result->offset; at++) {
        bool is_pair = p->input[at] == '\r' && at + 1 < p->length && p->input[at + 1] == '\n';
        if (p->input[at] == '\n' || (p->input[at] == '\r' && !is_pair)) {
            result->line++;
            result->column = 1;
        } else if (!continues(result, at)) {
            result->column++;
        }
    }
}

static void run(Parser *p) {
    if (setjmp(p->escape)) {
        locate(p, p->at);
        return;
    }
    if (p->length >= UINT32_MAX) give_up(p, NEZ_TOO_LARGE);
    p->results_at = checked(p, calloc(p->length / 8 + 1, sizeof(uint32_t)));
    // In these stacks, the index 0 means none.
    push(p, &p->kept, 0, 0);
    push(p, &p->results, 0, 0);
    // <context>
    push(p, &p->texts, 0, 0);
    memset(extend(p, &p->symbols, SYMBOL_SIZE), 0, SYMBOL_SIZE * sizeof(uint32_t));
    p->symbols_at = checked(p, calloc(p->length / 8 + 1, sizeof(uint32_t)));
    // </context>
    p->at = after_byte_order_mark(p);
    if (!start(p) || p->at < p->length) {
        if (p->furthest > p->at) p->at = p->furthest;
        give_up(p, NEZ_SYNTAX_ERROR);
    }
    // <tree>
    build(p);
    // </tree>
}

NezResult nez_parse(const char *text, size_t length) {
    Parser p = {.input = (const unsigned char *)(length ? text : ""), .length = length};
    p.result = (NezResult){.text = (const char *)p.input, .length = length};
    run(&p);
    uint32_t *const arrays[] = {p.log.items,     p.kept.items,  p.trail.items,
                                p.symbols.items, p.texts.items, p.attempts.items,
                                p.results.items, p.results_at,  p.symbols_at};
    for (size_t n = 0; n < sizeof arrays / sizeof *arrays; n++) free(arrays[n]);
    return p.result;
}

void nez_free(NezResult *result) {
    free(result->records);
    result->records = NULL;
    result->root = 0;
}

// <main>
// ---- The program

#include <stdio.h>

// How many bytes of a UTF-8 character start here, at least one; and whether that is all of it.
static size_t character(const unsigned char *bytes, size_t length, bool *is_whole) {
    unsigned lead = bytes[0];
    size_t size = lead < 0x80 ? 1 : lead < 0xC2 ? 0 : lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : lead < 0xF5 ? 4 : 0;
    unsigned low = lead == 0xE0 ? 0xA0 : lead == 0xF0 ? 0x90 : 0x80;
    unsigned high = lead == 0xED ? 0x9F : lead == 0xF4 ? 0x8F : 0xBF;
    size_t n = 1;
    for (; n < size && n < length && bytes[n] >= low && bytes[n] <= high; n++) {
        low = 0x80;
        high = 0xBF;
    }
    *is_whole = n == size;
    return n;
}

static _Noreturn void refuse(const char *message) {
    fprintf(stderr, "<stdin>: error: %s\n", message);
    exit(1);
}

static void *resized(void *memory, size_t size) {
    void *larger = realloc(memory, size);
    if (!larger) refuse("out of memory");
    return larger;
}

static char *read_input(size_t *length) {
    char *text = NULL;
    for (size_t capacity = 1 << 16; !feof(stdin) && !ferror(stdin); capacity *= 2) {
        text = resized(text, capacity);
        *length += fread(text + *length, 1, capacity - *length, stdin);
    }
    if (!text || ferror(stdin)) refuse("cannot read it");
    bool is_whole = true;
    for (size_t at = 0; is_whole && at < *length;) {
        const unsigned char *bytes = (const unsigned char *)text + at;
        at += *bytes < 0x80 ? 1 : character(bytes, *length - at, &is_whole);
    }
    if (!is_whole) refuse("it is not UTF-8");
    return text;
}

// <tree>
// A call of stdio for each piece would take longer than the parse.
static char output[1 << 16];
static size_t buffered;

static void flush(void) {
    fwrite(output, 1, buffered, stdout);
    buffered = 0;
}

// Makes room for a few bytes.
static inline char *reserve(size_t count) {
    if (sizeof output - buffered < count) flush();
    buffered += count;
    return output + buffered - count;
}

#define PRINT(literal) memcpy(reserve(sizeof(literal) - 1), literal, sizeof(literal) - 1)

static void print_number(uint32_t number) {
    size_t count = 1;
    for (uint64_t power = 10; power <= number; power *= 10) count++;
    for (char *digits = reserve(count); count > 0; number /= 10) digits[--count] = (char)('0' + number % 10);
}

// Prints a character that may need an escape, and gives its size.
static size_t print_character(const unsigned char *bytes, size_t length) {
    static const char CONTROLS[] = "\"\\\b\f\n\r\t", LETTERS[] = "\"\\bfnrt";
    bool is_whole;
    size_t size = character(bytes, length, &is_whole);
    unsigned code = size == 1 || bytes[0] == 0xC2 ? bytes[size - 1] : 0x100;
    const char *control = memchr(CONTROLS, bytes[0], sizeof CONTROLS - 1);
    char text[8] = "";
    if (!is_whole) strcpy(text, "\xEF\xBF\xBD");
    else if (control) text[0] = '\\', text[1] = LETTERS[control - CONTROLS];
    else if (code < 0x20 || (code >= 0x7F && code < 0xA0)) snprintf(text, sizeof text, "\\u%04x", code);
    else memcpy(text, bytes, size);
    memcpy(reserve(strlen(text)), text, strlen(text));
    return size;
}

static void print_string(const char *text, size_t length) {
    const unsigned char *bytes = (const unsigned char *)text, *end = bytes + length;
    *reserve(1) = '"';
    while (bytes < end) {
        if (*bytes >= ' ' && *bytes <= '~' && *bytes != '"' && *bytes != '\\') *reserve(1) = (char)*bytes++;
        else bytes += print_character(bytes, (size_t)(end - bytes));
    }
    *reserve(1) = '"';
}

// Folds make trees of any depth, so this does not recurse.
static void print_tree(const NezResult *result) {
    // The next sibling of each open node.
    NezId *pending = NULL;
    size_t depth = 0, capacity = 0;
    PRINT("{\"file\":\"<stdin>\",");
    for (NezId id = result->root; id;) {
        NezNode node = nez_node(result, id);
        PRINT("\"kind\":");
        print_string(node.kind, strlen(node.kind));
        if (node.field) {
            PRINT(",\"field\":");
            print_string(node.field, strlen(node.field));
        }
        PRINT(",\"start\":");
        print_number((uint32_t)node.start);
        PRINT(",\"end\":");
        print_number((uint32_t)node.end);
        if (node.child) {
            if (depth == capacity) pending = resized(pending, (capacity += depth + 64) * sizeof id);
            pending[depth++] = node.next;
            id = node.child;
            PRINT(",\"children\":[{");
            continue;
        }
        PRINT(",\"text\":");
        print_string(node.text, node.length);
        for (id = node.next; !id && depth > 0; id = pending[--depth]) PRINT("}]");
        if (id) PRINT("},{");
    }
    PRINT("}\n");
    flush();
    free(pending);
}
// </tree>

int main(void) {
    static const char *const MESSAGES[] = {
        [NEZ_SYNTAX_ERROR] = "syntax error",
        [NEZ_TOO_DEEP] = "nested too deeply; compile with a higher -DNEZ_MAX_DEPTH",
        [NEZ_TOO_LARGE] = "too large for the memory",
    };
    size_t length = 0;
    char *text = read_input(&length);
    NezResult result = nez_parse(text, length);
    if (result.status != NEZ_MATCH) {
        fprintf(stderr, "<stdin>:%zu:%zu: error: %s\n", result.line, result.column, MESSAGES[result.status]);
    }
    // <tree>
    if (result.root) print_tree(&result);
    // </tree>
    nez_free(&result);
    free(text);
    if (fflush(stdout) != 0 || ferror(stdout)) refuse("cannot write its tree");
    return result.status != NEZ_MATCH;
}
// </main>

#endif

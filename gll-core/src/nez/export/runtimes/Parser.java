// It is Java 11, and needs only the standard library.

import java.nio.charset.StandardCharsets;
import java.util.Arrays;
// <tree>
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
// </tree>

/** Parses texts. Threads may call it at once. */
public final class Parser {
    // <tree>
    /** Parses all of a text, and gives its root. Offsets count the bytes of its UTF-8. */
    public static Node parse(String text) throws ParseError {
        return parse(text.getBytes(StandardCharsets.UTF_8));
    }

    /** Parses all of a UTF-8 text, which must not change while the tree is in use. */
    public static Node parse(byte[] text) throws ParseError {
        return new Parser(text).run().build();
    }
    // </tree>

    /** Returns if all of a text matches. */
    public static void recognize(String text) throws ParseError {
        recognize(text.getBytes(StandardCharsets.UTF_8));
    }

    /** Returns if all of a UTF-8 text matches. */
    public static void recognize(byte[] text) throws ParseError {
        new Parser(text).run();
    }

    /** Why a text was refused, and where. */
    public static final class ParseError extends Exception {
        private static final long serialVersionUID = 1;

        /** The offset counts bytes from 0. Lines and columns count from 1, and a column counts characters. */
        public final int offset, line, column;
        /** Whether the stack ran out. A thread with a larger one gets further. */
        public final boolean isTooDeep;

        private ParseError(int offset, int line, int column, boolean isTooDeep) {
            super(line + ":" + column + ": error: " + (isTooDeep ? "nested too deeply for the stack" : "syntax error"));
            this.offset = offset;
            this.line = line;
            this.column = column;
            this.isTooDeep = isTooDeep;
        }
    }

    // <tree>
    /** A node of the tree. */
    public static final class Node {
        private final byte[] input;
        private String kind = "", field, text;
        private int start, end;
        private List<Node> children;

        private Node(byte[] input, int start) {
            this.input = input;
            this.start = start;
        }

        /** The tag, or "". */
        public String kind() {
            return kind;
        }

        /** The label, or null. */
        public String field() {
            return field;
        }

        /** Where it starts, in bytes from 0. */
        public int start() {
            return start;
        }

        /** Where it ends. */
        public int end() {
            return end;
        }

        /** What it spans or, for a leaf, the text that the grammar gave it. */
        public String text() {
            return text != null ? text : new String(input, start, end - start, StandardCharsets.UTF_8);
        }

        /** A leaf has none. */
        public List<Node> children() {
            return children == null ? List.of() : Collections.unmodifiableList(children);
        }

        private void adopt(Node child) {
            if (children == null) children = new ArrayList<>(2);
            children.add(child);
        }
    }
    // </tree>

    private static final class Stack {
        int[] items = new int[64];
        int length;

        /** Makes room for so many numbers on top, and says where. */
        int extend(int count) {
            if (items.length - length < count) {
                items = Arrays.copyOf(items, (int) Math.min(2L * length + count, Integer.MAX_VALUE));
            }
            length += count;
            return length - count;
        }

        void push(int first, int second) {
            int top = extend(2);
            items[top] = first;
            items[top + 1] = second;
        }
    }

    /** Stands for the end of input in a set. */
    private static final int END = 256;

    /** A set from pairs of characters, each the first and the last of a range. */
    private static boolean[] set(String ranges) {
        boolean[] set = new boolean[END + 1];
        for (int n = 0; n < ranges.length(); n += 2) Arrays.fill(set, ranges.charAt(n), ranges.charAt(n + 1) + 1, true);
        return set;
    }

    // <constants>
    private static final int SLOTS = 1, SEARCHED = 1;
    private static final String[] STRINGS = {null};
    // </constants>

    private final byte[] input;
    private int at;
    /** The furthest failure outside lookahead. */
    private int furthest;
    /** The parser has never gone back from this position, or from a later one. */
    private int fresh;

    private Parser(byte[] input) {
        this.input = input;
        resultsAt = new int[input.length / 8 + 1];
        // In these stacks, the index 0 means none.
        kept.extend(2);
        results.extend(1);
        // <context>
        symbols.extend(SYMBOL_SIZE);
        texts.extend(1);
        symbolsAt = new int[resultsAt.length];
        // </context>
    }

    private Parser run() throws ParseError {
        at = afterByteOrderMark();
        try {
            if (start() && at == input.length) return this;
        } catch (StackOverflowError overflow) {
            throw error(at, true);
        }
        throw error(Math.max(at, furthest), false);
    }

    private int afterByteOrderMark() {
        return input.length >= 3 && input[0] == (byte) 0xEF && input[1] == (byte) 0xBB && input[2] == (byte) 0xBF ? 3 : 0;
    }

    private ParseError error(int where, boolean isTooDeep) {
        int offset = floorBoundary(where), line = 1, column = 1;
        for (int n = afterByteOrderMark(); n < offset; n++) {
            boolean isPair = input[n] == '\r' && n + 1 < input.length && input[n + 1] == '\n';
            if (input[n] == '\n' || (input[n] == '\r' && !isPair)) {
                line++;
                column = 1;
            } else if (!continues(n)) {
                column++;
            }
        }
        return new ParseError(offset, line, column, isTooDeep);
    }

    // ---- The input

    private boolean continues(int offset) {
        return offset < input.length && (input[offset] & 0xC0) == 0x80;
    }

    /** The start of the character at an offset. */
    private int floorBoundary(int offset) {
        for (int n = 0; n < 3 && offset > 0 && continues(offset); n++) offset--;
        return offset;
    }

    private boolean sees(boolean[] set) {
        return set[at < input.length ? input[at] & 0xFF : END];
    }

    private boolean take(boolean[] set) {
        if (!sees(set)) return false;
        at++;
        return true;
    }

    private boolean comes(int code) {
        return at < input.length && input[at] == (byte) code;
    }

    private boolean eat(int code) {
        if (!comes(code)) return false;
        at++;
        return true;
    }

    /** Each character of the string is one byte. */
    private boolean literal(String bytes) {
        if (input.length - at < bytes.length()) return false;
        for (int n = 0; n < bytes.length(); n++) {
            if (input[at + n] != (byte) bytes.charAt(n)) return false;
        }
        at += bytes.length();
        return true;
    }

    /** Goes back after a failure. */
    private void retreat(int to) {
        furthest = Math.max(furthest, at);
        fresh = Math.max(fresh, at + 1);
        at = to;
    }

    /** Goes back after lookahead, whose failures are no errors. */
    private void unread(int to, int furthestBefore) {
        retreat(to);
        furthest = furthestBefore;
    }

    // ---- The log. Going back cuts it, so no failed alternative shows in the tree.

    private static final int OPEN = 0, FOLD = 1, CLOSE = 2, FIRST = 3, FIRST_OR_LEAF = 4;
    private static final int TAG = 5, REPLACE = 6, LABEL = 7, KEPT = 8, RETURN = 9;

    /** The tree operators so far, and those that the memo refers to. */
    private final Stack log = new Stack(), kept = new Stack();

    private void record(int verb, int string) {
        log.push(string << 4 | verb, at);
    }

    /** Puts the events since the mark aside, and says where; 0 if there are none. */
    private int keep(int mark) {
        int count = log.length - mark;
        if (count == 0) return 0;
        int stretch = kept.extend(count);
        System.arraycopy(log.items, mark, kept.items, stretch, count);
        kept.push(RETURN, 0);
        log.length = mark;
        log.push(KEPT, stretch);
        return stretch;
    }

    // ---- The context: a number for each table and flag, and their earlier values.

    private final int[] slots = new int[SLOTS];
    private final Stack trail = new Stack();

    private void assign(int slot, int value) {
        if (slots[slot] != value) trail.push(slot, slots[slot]);
        slots[slot] = value;
    }

    // <context>
    private static final int COUNTER = 0;
    // The slot of a table holds its last symbol, which stands for those before it too.
    private static final int SYMBOL_NEXT = 0, SYMBOL_START = 1, SYMBOL_END = 2, SYMBOL_BEFORE = 3;
    private static final int SYMBOL_TEXTS = 4, SYMBOL_SIZE = 5;
    // The texts of a table are a digital search tree over their hashes, of which no node changes.
    private static final int TEXT_START = 0, TEXT_END = 1, TEXT_BRANCHES = 2, TEXT_SIZE = 4;

    private final Stack symbols = new Stack(), texts = new Stack();
    private final int[] symbolsAt;

    private boolean when(int slot) {
        return slots[slot] != 0;
    }

    private void undo(int mark) {
        for (; trail.length > mark; trail.length -= 2) {
            slots[trail.items[trail.length - 2]] = trail.items[trail.length - 1];
        }
    }

    /** Ends a block. */
    private void forget(int mark) {
        int count = slots[COUNTER];
        undo(mark);
        assign(COUNTER, count);
    }

    private static int hash(byte[] bytes, int start, int end) {
        int bits = 0;
        while (start < end) bits = (bits + (bytes[start++] & 0xFF) + 1) * 0x9E3779B1;
        return bits;
    }

    private int last(int table, int part) {
        return symbols.items[slots[table] + part];
    }

    private boolean contains(int table, byte[] bytes, int start, int end) {
        int[] nodes = texts.items;
        for (int node = last(table, SYMBOL_TEXTS), bits = hash(bytes, start, end); node != 0; bits <<= 1) {
            if (Arrays.equals(input, nodes[node + TEXT_START], nodes[node + TEXT_END], bytes, start, end)) return true;
            node = nodes[node + TEXT_BRANCHES + (bits >>> 31)];
        }
        return false;
    }

    private boolean holds(int table, String bytes) {
        return contains(table, bytes.getBytes(StandardCharsets.ISO_8859_1), 0, bytes.length());
    }

    private boolean isa(int table, int start) {
        return contains(table, input, start, at);
    }

    private boolean isLast(int table, int start, int end) {
        return Arrays.equals(input, last(table, SYMBOL_START), last(table, SYMBOL_END), input, start, end);
    }

    private boolean is(int table, int start) {
        return when(table) && isLast(table, start, at);
    }

    private boolean match(int table) {
        int length = last(table, SYMBOL_END) - last(table, SYMBOL_START);
        if (input.length - at < length || !isLast(table, at, at + length)) return false;
        at += length;
        return true;
    }

    /** The texts of a table, and the one since the start. */
    private int withText(int table, int start) {
        int node = last(table, SYMBOL_TEXTS), root = texts.length;
        if (SEARCHED == 0 || isa(table, start)) return node;
        for (int bits = hash(input, start, at); node != 0; bits <<= 1) {
            int copy = texts.extend(TEXT_SIZE), branch = copy + TEXT_BRANCHES + (bits >>> 31);
            System.arraycopy(texts.items, node, texts.items, copy, TEXT_SIZE);
            node = texts.items[branch];
            texts.items[branch] = texts.length;
        }
        texts.push(start, at);
        texts.push(0, 0);
        return root;
    }

    /** A symbol that is stored again after backtracking gets the same number, so that the memo hits. */
    private void store(int table, int start) {
        int[] items = symbols.items;
        int found = symbolsAt[start / 8];
        for (; found != 0; found = items[found + SYMBOL_NEXT]) {
            boolean isHere = items[found + SYMBOL_START] == start && items[found + SYMBOL_END] == at;
            if (isHere && items[found + SYMBOL_BEFORE] == slots[table]) break;
        }
        if (found == 0) {
            int[] symbol = {symbolsAt[start / 8], start, at, slots[table], withText(table, start)};
            found = symbolsAt[start / 8] = symbols.extend(SYMBOL_SIZE);
            System.arraycopy(symbol, 0, symbols.items, found, SYMBOL_SIZE);
        }
        assign(table, found);
    }

    /** Reads the text since the start as a count: its masked bits, or without a mask its digits. */
    private boolean scan(int start, long mask) {
        long count = 0;
        if (mask == 0 && start == at) return false;
        for (; start < at; start++) {
            int code = input[start] & 0xFF;
            if (mask != 0) count = count << 8 | code;
            else if (code < '0' || code > '9') return false;
            else if (count < Integer.MAX_VALUE) count = count * 10 + (code - '0');
        }
        if (mask != 0) count = (count & mask) >>> Long.numberOfTrailingZeros(mask);
        assign(COUNTER, count >>> 31 == 0 ? (int) count : Integer.MAX_VALUE);
        return true;
    }
    // </context>

    // ---- The memo, which keeps backtracking linear.
    //
    // A unit is a production, or the rest of a loop. It can run twice at one position only if the
    // parser has gone back over that, so nothing is remembered on fresh input. Nor is a result that
    // took fewer than WORTHWHILE steps. A unit's mask has a bit for each slot that it uses.

    private static final int WORTHWHILE = 16, STRIDE = 128, FAILED = -1;
    // On top of the values of its slots.
    private static final int ATTEMPT_UNIT = 0, ATTEMPT_MASK = 1, ATTEMPT_AT = 2, ATTEMPT_LOG = 3;
    private static final int ATTEMPT_STEPS = 4, ATTEMPT_FURTHEST = 5, ATTEMPT_BELOW = 6, ATTEMPT_SIZE = 7;
    // Then each slot's value before and after.
    private static final int RESULT_NEXT = 0, RESULT_UNIT = 1, RESULT_AT = 2, RESULT_END = 3;
    private static final int RESULT_EVENTS = 4, RESULT_FURTHEST = 5, RESULT_SIZE = 6;

    private final Stack attempts = new Stack(), results = new Stack();
    private final int[] resultsAt;
    private int steps;
    private boolean recalled;

    private static boolean uses(int mask, int slot) {
        return (mask >>> slot % 32 & 1) != 0;
    }

    /** Repeats what a remembered run did, if that started in this context. */
    private boolean replay(int result, int mask) {
        int[] items = results.items;
        for (int slot = 0, n = 0; mask != 0 && slot < SLOTS; slot++) {
            if (uses(mask, slot) && items[result + RESULT_SIZE + 2 * n++] != slots[slot]) return false;
        }
        furthest = Math.max(furthest, items[result + RESULT_FURTHEST]);
        recalled = items[result + RESULT_END] != FAILED;
        if (!recalled) return true;
        for (int slot = 0, n = 0; mask != 0 && slot < SLOTS; slot++) {
            if (uses(mask, slot)) assign(slot, items[result + RESULT_SIZE + 2 * n++ + 1]);
        }
        if (items[result + RESULT_EVENTS] != 0) log.push(KEPT, items[result + RESULT_EVENTS]);
        at = items[result + RESULT_END];
        return true;
    }

    private boolean lookUp(int unit, int mask) {
        int[] items = results.items;
        for (int result = resultsAt[at / 8]; result != 0; result = items[result + RESULT_NEXT]) {
            boolean isHere = items[result + RESULT_UNIT] == unit && items[result + RESULT_AT] == at;
            if (isHere && replay(result, mask)) return true;
        }
        int below = attempts.length;
        for (int slot = 0; mask != 0 && slot < SLOTS; slot++) {
            if (!uses(mask, slot)) continue;
            int top = attempts.extend(1);
            attempts.items[top] = slots[slot];
        }
        int attempt = attempts.extend(ATTEMPT_SIZE);
        items = attempts.items;
        items[attempt + ATTEMPT_UNIT] = unit;
        items[attempt + ATTEMPT_MASK] = mask;
        items[attempt + ATTEMPT_AT] = at;
        items[attempt + ATTEMPT_LOG] = log.length;
        items[attempt + ATTEMPT_STEPS] = steps;
        items[attempt + ATTEMPT_FURTHEST] = furthest;
        items[attempt + ATTEMPT_BELOW] = below;
        furthest = 0;
        return false;
    }

    /** Whether the unit's result is known, and is now in `recalled`. If not, `leave` may remember it. */
    private boolean recall(int unit, int mask) {
        steps++;
        return at < fresh && lookUp(unit, mask);
    }

    private void remember(int attempt, boolean matched) {
        int[] items = attempts.items;
        int start = items[attempt + ATTEMPT_AT], next = resultsAt[start / 8];
        resultsAt[start / 8] = results.length;
        results.push(next, items[attempt + ATTEMPT_UNIT]);
        results.push(start, matched ? at : FAILED);
        if (!matched) furthest = Math.max(furthest, at);
        results.push(matched ? keep(items[attempt + ATTEMPT_LOG]) : 0, furthest);
        for (int slot = 0, before = items[attempt + ATTEMPT_BELOW]; before < attempt; slot++) {
            if (uses(items[attempt + ATTEMPT_MASK], slot)) results.push(items[before++], slots[slot]);
        }
        // A caller would not take these steps again.
        steps = items[attempt + ATTEMPT_STEPS];
    }

    private void endAttempts(int base, boolean matched) {
        while (attempts.length > base) {
            int attempt = attempts.length - ATTEMPT_SIZE;
            if (steps - attempts.items[attempt + ATTEMPT_STEPS] >= WORTHWHILE) remember(attempt, matched);
            furthest = Math.max(furthest, attempts.items[attempt + ATTEMPT_FURTHEST]);
            attempts.length = attempts.items[attempt + ATTEMPT_BELOW];
        }
    }

    /** Starts a unit, and gives what `leave` needs. */
    private int enter() {
        return attempts.length;
    }

    private boolean leave(int base, boolean matched) {
        if (attempts.length > base) endAttempts(base, matched);
        return matched;
    }

    private void spanAgain(boolean[] set, int unit) {
        int base = enter();
        while (take(set)) {
            if (at % STRIDE != 0) continue;
            steps += WORTHWHILE;
            if (recall(unit, 0)) break;
        }
        leave(base, true);
    }

    /** Takes bytes for as long as they are in the set. A long span that is read again is remembered. */
    private void span(boolean[] set, int unit) {
        int end = at, stop = at < fresh && input.length - at > STRIDE ? at + STRIDE : input.length;
        while (end < stop && set[input[end] & 0xFF]) end++;
        at = end;
        if (end == stop) spanAgain(set, unit);
    }

    // ---- The grammar

    // <grammar>
    private boolean start() {
        return true;
    }
    // </grammar>

    // <tree>
    // ---- The tree

    /** The `end` of an open fold with nothing to its left, which makes no node. */
    private static final int VOID_FOLD = -1;

    private Node build() {
        ArrayDeque<Node> open = new ArrayDeque<>(List.of(new Node(input, 0)));
        // Where to go on after a kept stretch.
        ArrayDeque<Integer> suspended = new ArrayDeque<>();
        for (int next = 0; !suspended.isEmpty() || next < log.length; next += 2) {
            int[] events = (suspended.isEmpty() ? log : kept).items;
            int action = events[next], offset = events[next + 1];
            if (action == KEPT) {
                suspended.push(next);
                next = offset - 2;
            } else if (action == RETURN) {
                next = suspended.pop();
            } else {
                apply(open, action & 15, STRINGS[action >> 4], offset);
            }
        }
        return open.pop().children.get(0);
    }

    /** Applies one event to the open nodes. */
    private void apply(ArrayDeque<Node> open, int verb, String string, int offset) {
        Node node = open.element();
        int count = node.children == null ? 0 : node.children.size();
        if (verb == OPEN || verb == FOLD) {
            Node inner = new Node(input, offset);
            open.push(inner);
            if (verb == FOLD && count == 0) inner.end = VOID_FOLD;
            if (verb == OPEN || count == 0) return;
            Node child = node.children.remove(count - 1);
            inner.adopt(child);
            inner.field = child.field;
            child.field = string;
        } else if (verb == TAG) {
            node.kind = string;
        } else if (verb == REPLACE) {
            node.text = string;
        } else if (verb == LABEL) {
            node.children.get(count - 1).field = string;
        } else {
            open.pop();
            Node outer = open.element();
            if (verb != CLOSE && count > 0) {
                node.children.get(0).field = null;
                outer.adopt(node.children.get(0));
            } else if (verb == FIRST) {
                if (!node.kind.isEmpty()) outer.kind = node.kind;
                if (node.text != null) outer.text = node.text;
            } else if (node.end != VOID_FOLD) {
                if (string != null) node.kind = string;
                close(node, offset);
                outer.adopt(node);
            }
        }
    }

    private void close(Node node, int end) {
        node.end = end;
        if (continues(node.start) || continues(end)) {
            node.text = node.text();
            node.start = floorBoundary(node.start);
            for (int n = 0; n < 3 && continues(node.end); n++) node.end++;
        }
        if (node.children == null) return;
        node.text = null;
        for (Node child : node.children) {
            // A folded node starts before its parent's brace, and one from `&e` may end after it.
            node.start = Math.min(node.start, child.start);
            node.end = Math.max(node.end, child.end);
        }
    }
    // </tree>

    // <main>
    // ---- The program

    /** Parses standard input. */
    public static void main(String[] arguments) {
        Runnable program = () -> {
            String message;
            try {
                byte[] text = System.in.readAllBytes();
                StandardCharsets.UTF_8.newDecoder().decode(java.nio.ByteBuffer.wrap(text));
                Parser parser = new Parser(text).run();
                // <tree>
                System.out.write(toJson(parser.build()).getBytes(StandardCharsets.UTF_8));
                // </tree>
                if (!System.out.checkError()) return;
                message = " error: cannot write its tree";
            } catch (ParseError error) {
                message = error.getMessage();
            } catch (java.nio.charset.CharacterCodingException error) {
                message = " error: it is not UTF-8";
            } catch (java.io.IOException | OutOfMemoryError error) {
                message = " error: " + error;
            }
            System.err.println("<stdin>:" + message);
            System.exit(1);
        };
        new Thread(null, program, "parser", 64 << 20).start();
    }

    // <tree>
    /** Folds make trees of any depth, so this does not recurse. */
    private static String toJson(Node root) {
        StringBuilder json = new StringBuilder("{\"file\":\"<stdin>\",");
        ArrayDeque<Object> pending = new ArrayDeque<>(List.of("\n", root));
        for (Object next; (next = pending.pollLast()) != null; ) {
            if (!(next instanceof Node)) {
                json.append(next);
                continue;
            }
            Node node = (Node) next;
            quote(json.append("\"kind\":"), node.kind);
            if (node.field != null) quote(json.append(",\"field\":"), node.field);
            json.append(",\"start\":").append(node.start).append(",\"end\":").append(node.end);
            if (node.children == null) {
                quote(json.append(",\"text\":"), node.text()).append('}');
                continue;
            }
            json.append(",\"children\":[{");
            for (int n = node.children.size() - 1; n >= 0; n--) {
                pending.add(n == node.children.size() - 1 ? "]}" : ",{");
                pending.add(node.children.get(n));
            }
        }
        return json.toString();
    }

    private static StringBuilder quote(StringBuilder json, String text) {
        json.append('"');
        for (char code : text.toCharArray()) {
            int control = "\"\\\b\f\n\r\t".indexOf(code);
            if (control >= 0) json.append('\\').append("\"\\bfnrt".charAt(control));
            else if (Character.isISOControl(code)) json.append(String.format("\\u%04x", (int) code));
            else json.append(code);
        }
        return json.append('"');
    }
    // </tree>
    // </main>
}

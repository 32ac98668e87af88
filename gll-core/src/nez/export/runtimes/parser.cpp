// It is C++17, for PEGTL 3. Without a `main`, include it as a header.
//
//     parser::recognize(text)    whether all of a UTF-8 text matches
//     parser::rule_Name          a production, for actions and for PEGTL's parse tree
//     parser::grammar            all of the input; its first state must be a parser::Context

#include <algorithm>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string_view>
#include <type_traits>
#include <typeindex>
#include <utility>
#include <vector>

#include <tao/pegtl.hpp>
#include <tao/pegtl/contrib/uint8.hpp>

// So many of PEGTL's rules may be open at once.
#ifndef NEZ_MAX_DEPTH
#define NEZ_MAX_DEPTH 10000
#endif

namespace parser {

namespace pegtl = tao::pegtl;
using namespace std::string_view_literals;

// <constants>
inline constexpr int FLAG_F = 1;
// </constants>

// Marks a production whose result depends on the position alone, and is worth remembering.
struct pure {};

// The state of one parse.
class Context {
public:
    std::size_t depth = 0, steps = 0;
    // By start and production: how many bytes that matched, if it did.
    std::map<std::pair<std::size_t, std::type_index>, std::optional<std::size_t>> memo;

    // <context>
    // PEGTL undoes nothing when it goes back, so the grammar says where to. Each of these is a
    // predicate, and gets the current position first.
    using At = const char *;

    bool enter(At at) {
        scopes.push_back({at, trail.size(), 0});
        return true;
    }

    bool leave(At) {
        scopes.pop_back();
        return true;
    }

    bool undo(At at) {
        unwind();
        return !leave(at);
    }

    bool advanced(At at) const { return at > scopes.back().start; }
    bool when(At, int slot) { return numbers[slot] != 0 || tables[slot].last; }
    bool holds(At, int table, const std::string_view *text) { return tables[table].texts.count(*text) > 0; }
    bool is(At at, int table) { return tables[table].last == scoped_text(at); }
    bool isa(At at, int table) { return tables[table].texts.count(scoped_text(at)) > 0; }

    bool store(At at, int table) {
        const std::string_view text = scoped_text(at);
        const bool is_new = tables[table].texts.insert(text).second;
        trail.push_back([this, table, text, is_new, last = tables[table].last] {
            tables[table].last = last;
            if (is_new) tables[table].texts.erase(text);
        });
        tables[table].last = text;
        return true;
    }

    bool hide(At, int table) {
        trail.push_back([this, table, hidden = std::move(tables[table])]() mutable { tables[table] = std::move(hidden); });
        tables[table] = {};
        return true;
    }

    bool forget(At) {
        const std::uint64_t count = numbers[COUNTER];
        unwind();
        return assign(COUNTER, count);
    }

    bool on(At, int flag, int value) {
        scopes.back().value = numbers[flag];
        return assign(flag, value != 0);
    }

    bool off(At, int flag) { return assign(flag, scopes.back().value); }

    // Reads the text as a count: its masked bits, or without a mask its digits.
    bool scan(At at, std::uint64_t mask) {
        std::uint64_t count = 0;
        for (const char byte : scoped_text(at)) {
            if (mask) count = count << 8 | static_cast<unsigned char>(byte);
            else if (byte < '0' || byte > '9') return false;
            else if (count < UINT64_MAX / 16) count = count * 10 + static_cast<unsigned>(byte - '0');
        }
        if (mask) return assign(COUNTER, (count & mask) / (mask & (0 - mask)));
        return advanced(at) && assign(COUNTER, count);
    }

    // In a counted loop, `value` is the rounds that are left, and `start` where this one began.
    bool times(At, std::uint64_t count) {
        scopes.back().value = count;
        return true;
    }

    bool counted(At at) { return on(at, COUNTER, 0); }

    bool more(At at) {
        scopes.back().start = at;
        return !done(at);
    }

    bool round(At at) { return times(at, advanced(at) ? scopes.back().value - 1 : 0); }
    bool done(At) const { return scopes.back().value == 0; }

    std::string_view last(int table) { return tables[table].last.value_or(""sv); }

private:
    static constexpr int COUNTER = 0;

    struct Table {
        std::optional<std::string_view> last;
        std::set<std::string_view> texts;
    };

    struct Scope {
        At start;
        std::size_t mark;
        std::uint64_t value;
    };

    std::map<int, Table> tables;
    std::map<int, std::uint64_t> numbers;
    std::vector<Scope> scopes;
    std::vector<std::function<void()>> trail;

    std::string_view scoped_text(At at) const {
        return {scopes.back().start, static_cast<std::size_t>(at - scopes.back().start)};
    }

    bool assign(int slot, std::uint64_t value) {
        trail.push_back([this, slot, old = numbers[slot]] { numbers[slot] = old; });
        numbers[slot] = value;
        return true;
    }

    void unwind() {
        for (; trail.size() > scopes.back().mark; trail.pop_back()) trail.back()();
    }
    // </context>
};

// <context>
template <auto Method, auto... Arguments>
struct step {
    using rule_t = step;
    using subs_t = pegtl::empty_list;

    template <pegtl::apply_mode, pegtl::rewind_mode, template <typename...> class,
              template <typename...> class, typename Input, typename... States>
    static bool match(Input &in, Context &context, States &&...) {
        return (context.*Method)(in.current(), Arguments...);
    }
};

// The last symbol of a table.
template <int Table>
struct last_symbol {
    using rule_t = last_symbol;
    using subs_t = pegtl::empty_list;

    template <pegtl::apply_mode, pegtl::rewind_mode, template <typename...> class,
              template <typename...> class, typename Input, typename... States>
    static bool match(Input &in, Context &context, States &&...) {
        const std::string_view symbol = context.last(Table);
        const std::size_t length = std::min(symbol.size(), in.size(symbol.size()));
        if (std::string_view(in.current(), length) != symbol) return false;
        in.bump(length);
        return true;
    }
};

// A sequence whose changes to the context are undone if it fails.
template <typename... Rules>
using scope = pegtl::seq<step<&Context::enter>,
                         pegtl::sor<pegtl::seq<Rules..., step<&Context::leave>>, step<&Context::undo>>>;
// </context>

// <grammar>
struct start : scope<step<&Context::on, FLAG_F, 1>, last_symbol<2>> {};
// </grammar>

struct grammar : pegtl::seq<pegtl::opt<pegtl::utf8::bom>, start, pegtl::eof> {};

// Throws a pegtl::parse_error before the stack runs out.
template <typename Rule>
struct limited : pegtl::normal<Rule> {
    template <typename Input, typename... States>
    static void start(const Input &in, Context &context, States &&...) {
        context.steps++;
        if (++context.depth > NEZ_MAX_DEPTH) {
            throw pegtl::parse_error("error: nested too deeply; compile with a higher -DNEZ_MAX_DEPTH", in);
        }
    }

    template <typename Input, typename... States>
    static void success(const Input &, Context &context, States &&...) { context.depth--; }

    template <typename Input, typename... States>
    static void failure(const Input &, Context &context, States &&...) { context.depth--; }
};

// Also keeps backtracking linear. It is not for use with actions, which a remembered result skips.
template <typename Rule>
struct memoized : limited<Rule> {
    static constexpr std::size_t WORTHWHILE = 256;

    template <pegtl::apply_mode A, pegtl::rewind_mode M, template <typename...> class Action,
              template <typename...> class Control, typename Input>
    static bool match(Input &in, Context &context) {
        if constexpr (!std::is_base_of_v<pure, Rule>) {
            return pegtl::match<Rule, A, M, Action, Control>(in, context);
        } else {
            const std::pair key(in.byte(), std::type_index(typeid(Rule)));
            if (const auto known = context.memo.find(key); known != context.memo.end()) {
                in.bump(known->second.value_or(0));
                return known->second.has_value();
            }
            const std::size_t steps = context.steps;
            const bool matched = pegtl::match<Rule, A, M, Action, Control>(in, context);
            if (context.steps - steps >= WORTHWHILE) {
                context.memo[key] = matched ? std::optional(in.byte() - key.first) : std::nullopt;
                // A caller would not take these steps again.
                context.steps = steps;
            }
            return matched;
        }
    }
};

inline bool recognize(std::string_view text, const char *name = "<input>") {
    pegtl::memory_input<pegtl::tracking_mode::lazy> in(text.data(), text.size(), name);
    Context context;
    return pegtl::parse<grammar, pegtl::nothing, memoized>(in, context);
}

} // namespace parser

// <main>
#include <iostream>
#include <iterator>
#include <string>

int main() {
    namespace pegtl = tao::pegtl;
    try {
        const std::string text(std::istreambuf_iterator<char>(std::cin), {});
        if (!pegtl::parse<pegtl::until<pegtl::eof, pegtl::utf8::any>>(pegtl::memory_input(text, ""))) {
            std::cerr << "<stdin>: error: it is not UTF-8\n";
        } else if (!parser::recognize(text, "<stdin>")) {
            std::cerr << "<stdin>: error: syntax error\n";
        } else {
            return 0;
        }
    } catch (const std::exception &error) {
        std::cerr << error.what() << '\n';
    }
    return 1;
}
// </main>

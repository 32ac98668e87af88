import com.sun.source.util.JavacTask;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.tools.Diagnostic;
import javax.tools.DiagnosticCollector;
import javax.tools.JavaCompiler;
import javax.tools.JavaFileManager;
import javax.tools.JavaFileObject;
import javax.tools.SimpleJavaFileObject;
import javax.tools.ToolProvider;

/**
 * Measures how often a grammar and javac's parser agree on Java files with one token changed.
 *
 * <p>Usage: {@code java Agreement.java GLL GRAMMAR FOLDER MUTANTS SEED [LEAST_PERCENT]}
 */
public final class Agreement {
    private static final Pattern LEXEME = Pattern.compile(String.join("|",
            "//.*", "/\\*(?s:.*?)\\*/",
            "\"\"\"(?s:[^\\\\\"]++|\\\\.|\"(?!\"\"))*+\"\"\"",
            "\"(?:[^\\\\\"]++|\\\\.)*+\"", "'(?:[^\\\\']++|\\\\.)*+'",
            "0[xX](?:[pP][+-]|[\\w.])++", "\\.?\\d(?:[eE][+-]|[\\w.])*+",
            "\\p{javaJavaIdentifierPart}++",
            "\\.\\.\\.|->|::|\\+\\+|--|&&|\\|\\||(?:>>>?|<<|[-+*/%&|^<>=!])=?", "\\S"));
    private static final Pattern MESSAGE = Pattern.compile("\"file\":\"[^\"]*?(\\d+)\\.java\"");
    private static final JavaCompiler JAVAC = ToolProvider.getSystemJavaCompiler();
    private static final JavaFileManager FILES = JAVAC.getStandardFileManager(null, null, null);
    /** Mutants on disk at one time. */
    private static final int BATCH = 1000;

    private enum Change { DELETE, DUPLICATE, REPLACE, INSERT, SWAP }

    private record Mutant(String text, String description) {}

    private Agreement() {}

    public static void main(String[] args) throws IOException, InterruptedException {
        if (args.length < 5 || args.length > 6) {
            System.err.println("usage: Agreement GLL GRAMMAR FOLDER MUTANTS SEED [LEAST_PERCENT]");
            System.exit(2);
        }
        List<Path> files;
        try (Stream<Path> all = Files.walk(Path.of(args[2]))) {
            files = all.filter(path -> path.toString().endsWith(".java")).sorted().toList();
        }
        int total = Integer.parseInt(args[3]);
        Random random = new Random(Long.parseLong(args[4]));
        int refused = 0;
        int lenient = 0;
        int strict = 0;
        for (int done = 0; done < total; done += BATCH) {
            List<Mutant> mutants = new ArrayList<>();
            while (mutants.size() < Math.min(BATCH, total - done)) {
                mutate(files.get(random.nextInt(files.size())), random).ifPresent(mutants::add);
            }
            Set<Integer> refusedByGll = refusedByGll(args[0], args[1], mutants);
            for (int i = 0; i < mutants.size(); i++) {
                Mutant mutant = mutants.get(i);
                Optional<String> error = javacError(mutant.text());
                refused += error.isPresent() ? 1 : 0;
                if (error.isPresent() && !refusedByGll.contains(i)) {
                    lenient++;
                    System.out.println("only javac refuses (" + error.get() + "): " + mutant.description());
                } else if (error.isEmpty() && refusedByGll.contains(i)) {
                    strict++;
                    System.out.println("only gll refuses: " + mutant.description());
                }
            }
        }
        double percent = 100.0 * (total - lenient - strict) / total;
        System.out.printf(Locale.ROOT,
                "%d mutants, of which javac refuses %d; only javac refuses %d, only gll %d; agreement %.2f%%%n",
                total, refused, lenient, strict, percent);
        System.exit(args.length == 6 && percent < Double.parseDouble(args[5]) ? 1 : 0);
    }

    /** Changes one token. A new token is drawn from the same file. */
    private static Optional<Mutant> mutate(Path file, Random random) throws IOException {
        String text = Files.readString(file);
        List<MatchResult> tokens = LEXEME.matcher(text).results()
                .filter(it -> !text.startsWith("//", it.start()) && !text.startsWith("/*", it.start()))
                .toList();
        if (tokens.size() < 2) {
            return Optional.empty();
        }
        int index = random.nextInt(tokens.size() - 1);
        MatchResult token = tokens.get(index);
        MatchResult next = tokens.get(index + 1);
        String other = tokens.get(random.nextInt(tokens.size())).group();
        Change change = Change.values()[random.nextInt(Change.values().length)];
        String replacement = switch (change) {
            case DELETE -> "";
            case DUPLICATE -> token.group() + " " + token.group();
            case REPLACE -> other;
            case INSERT -> other + " " + token.group();
            case SWAP -> next.group() + " " + token.group();
        };
        String before = text.substring(0, token.start());
        String after = text.substring((change == Change.SWAP ? next : token).end());
        String line = before.substring(before.lastIndexOf('\n') + 1).stripLeading()
                + " " + replacement + " " + after.lines().findFirst().orElse("");
        String description = "%s:%d: %s at `%s`: %s"
                .formatted(file.getFileName(), (before + " ").lines().count(), change, token.group(), line);
        return Optional.of(new Mutant(before + " " + replacement + " " + after, description));
    }

    /** The code of the first error that javac's parser reports. */
    private static Optional<String> javacError(String text) throws IOException {
        JavaFileObject source = new SimpleJavaFileObject(URI.create("string:///Mutant.java"), JavaFileObject.Kind.SOURCE) {
            @Override
            public CharSequence getCharContent(boolean ignoreEncodingErrors) {
                return text;
            }
        };
        DiagnosticCollector<JavaFileObject> messages = new DiagnosticCollector<>();
        try {
            ((JavacTask) JAVAC.getTask(null, FILES, messages, List.of("-proc:none"), null, List.of(source))).parse();
        } catch (IllegalStateException crash) {
            // javac fails its own assertions on some broken annotated types.
            return Optional.of("crash");
        }
        return messages.getDiagnostics().stream()
                .filter(it -> it.getKind() == Diagnostic.Kind.ERROR).map(Diagnostic::getCode).findFirst();
    }

    /** The indexes of the mutants that have a syntax error. Any other failure ends the run. */
    private static Set<Integer> refusedByGll(String gll, String grammar, List<Mutant> mutants)
            throws IOException, InterruptedException {
        Path folder = Files.createTempDirectory("mutants");
        for (int i = 0; i < mutants.size(); i++) {
            Files.writeString(folder.resolve(i + ".java"), mutants.get(i).text());
        }
        Process process = new ProcessBuilder(
                gll, "parse", "-g", grammar, "--format", "none", "--messages", "json", folder.toString())
                .redirectErrorStream(true).start();
        List<String> messages = process.inputReader().lines().toList();
        int status = process.waitFor();
        // Status 1 outranks an ambiguity in another file.
        List<String> ambiguities = messages.stream().filter(it -> it.contains("is ambiguous")).toList();
        if (status > 1 || !ambiguities.isEmpty()) {
            throw new IOException("gll exited with " + status + " on " + folder + " " + ambiguities);
        }
        for (int i = 0; i < mutants.size(); i++) {
            Files.delete(folder.resolve(i + ".java"));
        }
        Files.delete(folder);
        return messages.stream().flatMap(it -> MESSAGE.matcher(it).results())
                .map(it -> Integer.valueOf(it.group(1))).collect(Collectors.toSet());
    }
}

package org.bftdc.internal.simulator;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.machine.Machine;
import org.jspecify.annotations.Nullable;

/**
 * The whole product loaded afresh, with one source file patched and compiled in place of its own.
 */
final class Mutant extends ClassLoader {
  private final Path classes;

  /**
   * Compiles the patched file.
   *
   * @param original text that the file holds exactly once; line breaks and indents do not count
   */
  Mutant(Class<?> target, String original, String weakened, Path folder) throws IOException {
    super(Mutant.class.getClassLoader());
    classes = folder;
    String source = Files.readString(sourceOf(target));
    Pattern wanted =
        Pattern.compile(
            Arrays.stream(original.split("\\s+"))
                .map(Pattern::quote)
                .collect(Collectors.joining("\\s*")));
    assertThat(wanted.matcher(source).results())
        .as("places in %s that read: %s", target.getSimpleName(), original)
        .hasSize(1);
    Path copy = folder.resolve(target.getSimpleName() + ".java");
    Files.writeString(
        copy, wanted.matcher(source).replaceFirst(Matcher.quoteReplacement(weakened)));
    String path =
        Stream.of(target, Machine.class, Nullable.class)
            .map(type -> type.getProtectionDomain().getCodeSource().getLocation())
            .map(url -> Path.of(URI.create(url.toString())).toString())
            .collect(Collectors.joining(File.pathSeparator));
    ByteArrayOutputStream errors = new ByteArrayOutputStream();
    int status =
        javax.tools.ToolProvider.getSystemJavaCompiler()
            .run(
                null,
                errors,
                errors,
                "-proc:none",
                "-cp",
                path,
                "-d",
                folder.toString(),
                copy.toString());
    assertThat(status).as(errors.toString(UTF_8)).isZero();
  }

  /** An instance of the mutant's copy of a class, seen through an interface of the JDK. */
  @SuppressWarnings("unchecked") // The copy implements the same interface as the original.
  <T> T create(Class<? extends T> type) throws ReflectiveOperationException {
    return (T) loadClass(type.getName()).getConstructor().newInstance();
  }

  @Override
  protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
    if (!name.startsWith("org.bftdc.")) {
      return super.loadClass(name, resolve);
    }
    Class<?> loaded = findLoadedClass(name);
    if (loaded != null) {
      return loaded;
    }
    String file = name.replace('.', '/') + ".class";
    Path patched = classes.resolve(file);
    try (InputStream in =
        Files.exists(patched) ? Files.newInputStream(patched) : getResourceAsStream(file)) {
      if (in == null) {
        throw new ClassNotFoundException(name);
      }
      byte[] bytes = in.readAllBytes();
      return defineClass(name, bytes, 0, bytes.length);
    } catch (IOException e) {
      throw new ClassNotFoundException(name, e);
    }
  }

  private static Path sourceOf(Class<?> type) {
    String module = type.getName().startsWith("org.bftdc.internal.runtime.") ? "base" : "protocol";
    Path file = Path.of(module, "src/main/java", type.getName().replace('.', '/') + ".java");
    return Files.exists(file) ? file : Path.of("..").resolve(file);
  }
}

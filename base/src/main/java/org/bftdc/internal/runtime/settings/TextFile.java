package org.bftdc.internal.runtime.settings;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.errors.FileErrors;

/** Reads a text file in any usual encoding, and replaces one atomically. */
public final class TextFile {
  private static final int MAX_BYTES = 4 << 20;

  private TextFile() {}

  public static byte[] bytes(Path file) throws InvalidConfigException {
    if (Files.isDirectory(file)) {
      throw new InvalidConfigException(file + ": a folder, not a file");
    }
    try (InputStream in = Files.newInputStream(file)) {
      byte[] bytes = in.readNBytes(MAX_BYTES + 1);
      if (bytes.length <= MAX_BYTES) {
        return bytes;
      }
    } catch (NoSuchFileException e) {
      throw new InvalidConfigException(file + ": no such file");
    } catch (AccessDeniedException e) {
      throw new InvalidConfigException(file + ": this user may not read it");
    } catch (IOException e) {
      throw new InvalidConfigException(file + ": cannot be read: " + Errors.cause(e));
    }
    throw new InvalidConfigException(file + ": larger than " + (MAX_BYTES >> 20) + " MB");
  }

  /** UTF-8 or UTF-16, with or without a byte-order mark. */
  public static String read(Path file) throws InvalidConfigException {
    byte[] bytes = bytes(file);
    ByteBuffer in = ByteBuffer.wrap(bytes);
    Charset charset = charsetOf(bytes);
    try {
      String text = charset.newDecoder().decode(in).toString();
      return text.replace("\uFEFF", "");
    } catch (CharacterCodingException e) {
      long line =
          new String(bytes, 0, in.position(), charset).chars().filter(c -> c == '\n').count() + 1;
      throw new InvalidConfigException(
          file + ":" + line + ": not " + charset + " text; save the file as UTF-8");
    }
  }

  /** Replaces the file in one step, so that neither a reader nor a crash finds half of it. */
  public static void replace(Path file, String text) throws IOException {
    Path draft = file.resolveSibling(file.getFileName() + ".new");
    FileErrors.writing(
        file,
        () -> {
          try {
            Files.writeString(
                draft,
                text,
                StandardOpenOption.CREATE,
                StandardOpenOption.TRUNCATE_EXISTING,
                StandardOpenOption.WRITE,
                StandardOpenOption.SYNC);
            Files.move(draft, file, StandardCopyOption.ATOMIC_MOVE);
          } finally {
            if (Files.isRegularFile(draft)) {
              Files.delete(draft);
            }
          }
        });
  }

  private static Charset charsetOf(byte[] bytes) {
    if (bytes.length < 2) {
      return UTF_8;
    }
    // These files begin with ASCII, so without a byte-order mark a zero byte shows the order.
    if (bytes[0] == 0 || (bytes[0] == (byte) 0xFE && bytes[1] == (byte) 0xFF)) {
      return StandardCharsets.UTF_16BE;
    }
    boolean little = bytes[1] == 0 || (bytes[0] == (byte) 0xFF && bytes[1] == (byte) 0xFE);
    return little ? StandardCharsets.UTF_16LE : UTF_8;
  }
}

package org.bftdc.internal.runtime.errors;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;
import java.nio.file.Path;
import java.util.Objects;

/** Says in words why a file could not be used. The JDK gives a path and a class name. */
public final class FileErrors {
  /** Work on a file. */
  public interface Action {
    void run() throws IOException;
  }

  private FileErrors() {}

  /** Adds the file's name to any failure. The JDK's message for a full disk lacks it. */
  public static void writing(Path file, Action action) throws IOException {
    try {
      action.run();
    } catch (IOException e) {
      throw new IOException("cannot write " + file + ": " + Errors.cause(e));
    }
  }

  /** Names the folder if that is the cause, so that no temporary file's name is shown. */
  static String words(FileSystemException failure) {
    String name = failure.getOtherFile() == null ? failure.getFile() : failure.getOtherFile();
    String reason = Objects.toString(failure.getReason(), "it cannot be used");
    if (name == null) {
      return reason;
    }
    Path file = Path.of(name).toAbsolutePath().normalize();
    Path nearest = file;
    while (!Files.exists(nearest, LinkOption.NOFOLLOW_LINKS) && nearest.getParent() != null) {
      nearest = nearest.getParent();
    }
    if (Files.isSymbolicLink(nearest) && !Files.exists(nearest)) {
      return nearest + " is a link that leads nowhere";
    }
    if (nearest.equals(file)) {
      return ofExisting(failure, file, reason);
    }
    if (!Files.isDirectory(nearest)) {
      return nearest + " is a file, not a folder";
    }
    if (failure instanceof NoSuchFileException) {
      return nearest.equals(file.getParent())
          ? file + " does not exist"
          : "the folder " + file.getParent() + " does not exist";
    }
    if (failure instanceof AccessDeniedException) {
      return "this user may not "
          + (Files.isExecutable(nearest) ? "make files in " : "enter ")
          + nearest;
    }
    return "no file can be made in " + nearest + ": " + reason;
  }

  private static String ofExisting(FileSystemException failure, Path file, String reason) {
    if (failure instanceof AccessDeniedException) {
      return "this user may not " + (Files.isReadable(file) ? "change " : "read ") + file;
    }
    if (Files.isDirectory(file)) {
      return failure instanceof DirectoryNotEmptyException
          ? file + " is a folder that is not empty"
          : failure.getReason() == null || reason.equals("Is a directory")
              ? file + " is a folder, not a file"
              : file + ": " + reason;
    }
    if (failure instanceof NotDirectoryException) {
      return file + " is a file, not a folder";
    }
    return failure instanceof FileAlreadyExistsException
        ? file + " is a file, and is in the way"
        : file + ": " + reason;
  }
}

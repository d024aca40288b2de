package org.bftdc.internal.runtime.log;

import java.time.Duration;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.Marker;
import org.slf4j.event.Level;
import org.slf4j.helpers.LegacyAbstractLogger;
import org.slf4j.helpers.MessageFormatter;

/**
 * An SLF4J logger whose lines reach the back end on another thread, since a back end may block. All
 * of a node's code logs through these.
 */
public final class Log extends LegacyAbstractLogger {
  /** One for the JVM, as the back end is. */
  public static final LogQueue QUEUE =
      new LogQueue(
          count ->
              LoggerFactory.getLogger(Log.class)
                  .warn("{} lines were dropped, because the log did not take them", count));

  private static final long serialVersionUID = 1L;

  private final transient Logger backEnd;

  private Log(Logger backEnd) {
    this.backEnd = backEnd;
    this.name = backEnd.getName();
  }

  public static Logger of(Class<?> owner) {
    return new Log(LoggerFactory.getLogger(owner));
  }

  @Override
  protected void handleNormalizedLoggingCall(
      Level level,
      @Nullable Marker marker,
      @Nullable String pattern,
      @Nullable Object @Nullable [] arguments,
      @Nullable Throwable thrown) {
    String text = MessageFormatter.basicArrayFormat(pattern, arguments);
    long queued = System.nanoTime();
    QUEUE.add(
        level.toInt() >= Level.WARN.toInt(),
        () -> {
          // The back end stamps a line with the time at which it gets it.
          long late = Duration.ofNanos(System.nanoTime() - queued).toSeconds();
          write(level, late == 0 ? text : text + " (" + late + " s ago)", thrown);
        });
  }

  private void write(Level level, String text, @Nullable Throwable thrown) {
    switch (level) {
      case ERROR -> backEnd.error(text, thrown);
      case WARN -> backEnd.warn(text, thrown);
      case INFO -> backEnd.info(text, thrown);
      case DEBUG -> backEnd.debug(text, thrown);
      case TRACE -> backEnd.trace(text, thrown);
    }
  }

  @Override
  protected @Nullable String getFullyQualifiedCallerName() {
    return null;
  }

  @Override
  public boolean isTraceEnabled() {
    return backEnd.isTraceEnabled();
  }

  @Override
  public boolean isDebugEnabled() {
    return backEnd.isDebugEnabled();
  }

  @Override
  public boolean isInfoEnabled() {
    return backEnd.isInfoEnabled();
  }

  @Override
  public boolean isWarnEnabled() {
    return backEnd.isWarnEnabled();
  }

  @Override
  public boolean isErrorEnabled() {
    return backEnd.isErrorEnabled();
  }
}

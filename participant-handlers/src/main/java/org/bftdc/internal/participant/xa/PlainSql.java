package org.bftdc.internal.participant.xa;

import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * Knows the statements that by their text neither end a transaction nor leave state in a session.
 * When in doubt it says no, which only costs a reset.
 */
final class PlainSql {
  private static final List<String> QUERIES = List.of("select", "values");
  private static final List<String> CHANGES =
      List.of("insert", "update", "delete", "merge", "with");
  private static final List<String> SESSION_STATE =
      List.of(
          "set_config",
          "advisory_lock",
          "get_lock",
          "@",
          "pg_temp",
          "temp ",
          "temp\n",
          "temp\t",
          "temporary");

  enum Kind {
    QUERY,
    CHANGE,
    OTHER
  }

  private PlainSql() {}

  static Kind of(String sql) {
    String text = sql.strip().toLowerCase(Locale.ROOT);
    int semicolon = text.indexOf(';');
    if (semicolon >= 0 && semicolon < text.length() - 1) {
      return Kind.OTHER;
    }
    for (String mark : SESSION_STATE) {
      if (text.contains(mark)) {
        return Kind.OTHER;
      }
    }
    int start = afterComment(text);
    return leads(QUERIES, text, start)
        ? Kind.QUERY
        : leads(CHANGES, text, start) ? Kind.CHANGE : Kind.OTHER;
  }

  /** Hibernate may begin with a comment. MariaDB runs some comments, and PostgreSQL nests them. */
  private static int afterComment(String text) {
    int end = text.startsWith("/* ") ? text.indexOf("*/ ") : -1;
    return end > 0 && text.indexOf("*/") == end && text.lastIndexOf("/*", end) == 0 ? end + 3 : 0;
  }

  private static boolean leads(List<String> words, String text, int start) {
    for (String word : words) {
      if (text.startsWith(word, start)) {
        return true;
      }
    }
    return false;
  }

  /** The SQL that a JDBC method is given, if any. */
  static @Nullable String in(String method, @Nullable Object[] arguments) {
    boolean takesSql =
        method.startsWith("exec") || method.startsWith("prepare") || method.equals("addBatch");
    return takesSql && arguments.length > 0 && arguments[0] instanceof String sql ? sql : null;
  }
}

package org.bftdc.internal.participant.xa;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Finds SQL that would end a transaction. It only splits the text into statements and reads their
 * first words, so it accepts whatever else a database does.
 */
final class TransactionControl {
  private static final int WORDS = 4;
  private static final Pattern DOLLAR_TAG =
      Pattern.compile("\\$([A-Za-z_\\x{80}-\\x{10FFFF}][\\w\\x{80}-\\x{10FFFF}]*+)?\\$");
  private static final Pattern HASH_COMMENT = Pattern.compile("#.*+");
  private static final Pattern CONTINUATION =
      Pattern.compile("[ \\t\\f]*+(?:--[^\\n\\r]*+)?[\\n\\r](?:\\s|--[^\\n\\r]*+)*+'");

  private final String sql;
  private final boolean backslashes;
  private int at;

  /** Within the body of a function, whose END closes the body and not the transaction. */
  private boolean inAtomicBody;

  private TransactionControl(String sql, boolean backslashes) {
    this.sql = sql;
    this.backslashes = backslashes;
  }

  /** For a database that guards its branches itself: whether the first statement ends one. */
  static boolean leads(String sql) {
    List<String> words =
        new TransactionControl(HASH_COMMENT.matcher(sql).replaceAll(" "), false).statement();
    return commitsOrRollsBack(words) || startsWith(words, "XA");
  }

  /**
   * Whether any statement in the text ends a PostgreSQL transaction.
   *
   * @param backslashes whether a backslash escapes in plain strings too
   */
  static boolean anywhereInPostgres(String sql, boolean backslashes) {
    TransactionControl text = new TransactionControl(sql, backslashes);
    while (text.at < sql.length()) {
      boolean inBody = text.inAtomicBody;
      List<String> words = text.statement();
      if (inBody && startsWith(words, "END")) {
        text.inAtomicBody = false;
      } else if (commitsOrRollsBack(words)
          || startsWith(words, "END")
          || startsWith(words, "ABORT")
          || startsWith(words, "PREPARE", "TRANSACTION")) {
        return true;
      }
    }
    return false;
  }

  private static boolean commitsOrRollsBack(List<String> words) {
    return startsWith(words, "COMMIT") || (startsWith(words, "ROLLBACK") && !words.contains("TO"));
  }

  private static boolean startsWith(List<String> words, String... first) {
    return words.size() >= first.length && words.subList(0, first.length).equals(List.of(first));
  }

  /** Reads past the next semicolon, and returns the statement's first words. */
  private List<String> statement() {
    List<String> words = new ArrayList<>();
    String previous = "";
    while (at < sql.length()) {
      char c = sql.charAt(at);
      if (c == ';') {
        at++;
        break;
      } else if (Character.isLetter(c) || c == '_' || c >= 0x80) {
        String word = word();
        boolean routine = words.contains("FUNCTION") || words.contains("PROCEDURE");
        if (routine && previous.equals("BEGIN") && word.equals("ATOMIC")) {
          inAtomicBody = true;
        } else if (previous.equals("ATOMIC") && word.equals("END")) {
          inAtomicBody = false;
        } else if (word.equals("E") && sql.startsWith("'", at)) {
          skipString(true);
        }
        if (words.size() < WORDS) {
          words.add(word);
        }
        previous = word;
      } else {
        skipOther(c);
      }
    }
    return words;
  }

  private String word() {
    int start = at;
    while (at < sql.length() && inWord(sql.charAt(at))) {
      at++;
    }
    return sql.substring(start, at).toUpperCase(Locale.ROOT);
  }

  private static boolean inWord(char c) {
    return Character.isLetterOrDigit(c) || c == '_' || c == '$' || c >= 0x80;
  }

  private void skipOther(char c) {
    if (c == '\'') {
      skipString(backslashes);
    } else if (c == '"') {
      skipPast("\"", at + 1);
    } else if (sql.startsWith("--", at)) {
      while (at < sql.length() && sql.charAt(at) != '\n' && sql.charAt(at) != '\r') {
        at++;
      }
    } else if (sql.startsWith("/*", at)) {
      skipComment();
    } else if (c == '$') {
      Matcher tag = DOLLAR_TAG.matcher(sql).region(at, sql.length());
      if (tag.lookingAt()) {
        skipPast(tag.group(), tag.end());
      } else {
        at++;
      }
    } else {
      at++;
    }
  }

  private void skipPast(String end, int from) {
    int found = sql.indexOf(end, from);
    at = found < 0 ? sql.length() : found + end.length();
  }

  /** A string goes on, under the same rules, in the next one that begins on a new line. */
  private void skipString(boolean escapes) {
    for (at++; at < sql.length(); at++) {
      char c = sql.charAt(at);
      if ((c == '\\' && escapes) || sql.startsWith("''", at)) {
        at++;
      } else if (c == '\'') {
        Matcher next = CONTINUATION.matcher(sql).region(++at, sql.length());
        if (!next.lookingAt()) {
          return;
        }
        at = next.end() - 1;
      }
    }
  }

  private void skipComment() {
    int depth = 0;
    do {
      int step = sql.startsWith("/*", at) ? 1 : sql.startsWith("*/", at) ? -1 : 0;
      depth += step;
      at += step == 0 ? 1 : 2;
    } while (depth > 0 && at < sql.length());
  }
}

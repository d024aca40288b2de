package org.bftdc.internal.testbed.cluster;

import java.io.IOException;
import java.sql.SQLException;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;
import org.bftdc.internal.bank.SqlBooks;
import org.bftdc.internal.runtime.settings.TextFile;

/** What the banks keep their books in. */
public enum Resource {
  DERBY,
  POSTGRES,
  MARIADB,
  MYSQL,
  NONE;

  /** Whether the banks reach it by a JDBC URL. */
  public boolean isServer() {
    return this != DERBY && this != NONE;
  }

  /** How such a URL begins. */
  public String jdbcScheme() {
    return this == POSTGRES ? "jdbc:postgresql:" : "jdbc:" + label() + ":";
  }

  /** A bank's books on a server of this kind. */
  public SqlBooks books(Layout layout, String bank) throws IOException, SQLException {
    String url = TextFile.read(layout.jdbcUrlFile(bank)).strip();
    return switch (this) {
      case POSTGRES -> SqlBooks.postgres(url);
      case MARIADB -> SqlBooks.mariadb(url);
      case MYSQL -> SqlBooks.mysql(url);
      case DERBY, NONE -> throw new IllegalStateException(label() + " is no server");
    };
  }

  /** Starts a private server of this kind. */
  DatabaseServer start(Layout layout) throws IOException, InterruptedException {
    return switch (this) {
      case POSTGRES -> Postgres.start(layout);
      case MARIADB -> MariaDb.start(layout);
      case MYSQL -> MySql.start(layout);
      case DERBY, NONE -> throw new IllegalStateException(label() + " is no server");
    };
  }

  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }

  public static Optional<Resource> named(String label) {
    return Stream.of(values()).filter(resource -> resource.label().equals(label)).findFirst();
  }
}

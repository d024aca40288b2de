package ledger;

import jakarta.transaction.Synchronization;
import jakarta.transaction.TransactionSynchronizationRegistry;
import jakarta.xml.ws.WebServiceException;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import javax.naming.InitialContext;
import javax.naming.NamingException;
import javax.sql.DataSource;

/** The work behind {@link Ledger}, which is the same on both servers. */
final class Entries {
  private static final String INSERT = "insert into entry values (?, 1)";

  private Entries() {}

  static String write(String key, String mode) {
    try {
      execute(
          switch (mode.split("-")[0]) {
            case "readonly" -> "select amount from entry where id = ?";
            case "again" -> "update entry set amount = amount + 1 where id = ?";
            case "no" -> "insert into entry values (?, -1)";
            default -> INSERT;
          },
          key);
      if (mode.startsWith("slow-") || mode.startsWith("no-")) {
        InitialContext.<TransactionSynchronizationRegistry>doLookup(
                "java:comp/TransactionSynchronizationRegistry")
            .registerInterposedSynchronization(new SlowFlush(mode));
      } else if (mode.startsWith("late-")) {
        pause(mode);
        execute(INSERT, key + "-late");
      } else if (mode.equals("fault")) {
        throw new WebServiceException("the service was asked to fail");
      }
    } catch (SQLException | NamingException e) {
      throw new WebServiceException(e);
    }
    return "written";
  }

  private static void execute(String sql, String key) throws SQLException, NamingException {
    try (Connection connection =
            InitialContext.<DataSource>doLookup("jdbc/ledger").getConnection();
        PreparedStatement statement = connection.prepareStatement(sql)) {
      statement.setString(1, key);
      statement.execute();
    }
  }

  private static void pause(String mode) {
    try {
      Thread.sleep(Long.parseLong(mode.substring(mode.indexOf('-') + 1)));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** Makes prepare slow, as a large JPA flush would. */
  private record SlowFlush(String mode) implements Synchronization {
    @Override
    public void beforeCompletion() {
      pause(mode);
    }

    @Override
    public void afterCompletion(int status) {}
  }
}

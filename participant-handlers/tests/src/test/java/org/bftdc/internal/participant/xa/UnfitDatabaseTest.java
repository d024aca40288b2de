package org.bftdc.internal.participant.xa;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.lang.reflect.Proxy;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import javax.sql.XAConnection;
import javax.sql.XADataSource;
import javax.transaction.xa.XAException;
import org.bftdc.internal.testkit.FlakyDatabase;
import org.bftdc.internal.testkit.Parties;
import org.bftdc.node.ConfigurationException;
import org.h2.jdbcx.JdbcDataSource;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Databases that would lose a prepared branch. */
class UnfitDatabaseTest {
  @TempDir Path dir;

  private XADataSource h2() {
    JdbcDataSource source = new JdbcDataSource();
    source.setUrl("jdbc:h2:" + dir.resolve("h2"));
    return source;
  }

  private void start(XADataSource source) throws Exception {
    try (Parties parties = new Parties(dir, 1, "")) {
      parties.participant("bank-0", on -> on.dataSource("db", source), (work, text) -> {});
    }
  }

  @Test
  void h2IsRefusedAtTheStart() {
    assertThatThrownBy(() -> start(h2()))
        .isInstanceOf(ConfigurationException.class)
        .hasMessageContaining("db cannot keep a prepared branch: H2 rolls");
  }

  @Test
  void anUnknownDatabaseIsTriedOut() throws Exception {
    assertThatThrownBy(() -> start(renamed(XADataSource.class, h2())))
        .hasMessageContaining("was gone once its connection had closed");
  }

  @Test
  void anUnknownDatabaseThatPassesTakesPart() throws Exception {
    try (FlakyDatabase derby = new FlakyDatabase(dir);
        Parties parties = new Parties(dir, 1, "")) {
      parties.participant(
          "bank-0",
          on -> on.dataSource("db", renamed(XADataSource.class, derby.source())),
          (work, note) -> FlakyDatabase.insert(work.connection("db"), note));
      try (var transaction = parties.initiator().begin()) {
        parties.call(transaction, "bank-0", "kept");
        transaction.commit();
      }
      assertThat(derby.holds("kept")).isTrue();
    }
  }

  @Test
  void aDatabaseThatWillNotListItsBranchesIsRefusedBeforeAnyIsPrepared() throws Exception {
    try (FlakyDatabase derby = new FlakyDatabase(dir)) {
      List<String> calls = new CopyOnWriteArrayList<>();
      derby.meddler =
          (method, real, proceed) -> {
            calls.add(method);
            if (method.equals("recover")) {
              throw new XAException(XAException.XAER_RMERR);
            }
            return proceed.call();
          };

      assertThatThrownBy(() -> start(renamed(XADataSource.class, derby.source())))
          .isInstanceOf(ConfigurationException.class)
          .hasMessageContainingAll(
              "refuses to list its prepared branches", "give its user the grants");
      assertThat(calls).containsExactly("recover");
    }
  }

  private static <T> T renamed(Class<T> type, Object target) {
    Set<Class<?>> path = Set.of(XAConnection.class, Connection.class, DatabaseMetaData.class);
    return type.cast(
        Proxy.newProxyInstance(
            UnfitDatabaseTest.class.getClassLoader(),
            new Class<?>[] {type},
            (proxy, method, arguments) -> {
              if (method.getName().equals("getDatabaseProductName")) {
                return "Another";
              }
              Object result = method.invoke(target, arguments);
              Class<?> returned = method.getReturnType();
              return path.contains(returned) ? renamed(returned, result) : result;
            }));
  }
}

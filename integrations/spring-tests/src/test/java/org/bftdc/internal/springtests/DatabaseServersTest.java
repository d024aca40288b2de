package org.bftdc.internal.springtests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import jakarta.transaction.RollbackException;
import jakarta.transaction.Transaction;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.bftdc.internal.jta.JtaManager;
import org.bftdc.internal.jta.TransactionService;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.testbed.cluster.Resource;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.TestGroup;
import org.bftdc.node.Node;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.jdbc.core.JdbcTemplate;

/** The branch contract for a branch that begins alone, on PostgreSQL and MariaDB. */
@Tag("spring")
class DatabaseServersTest {
  private static final List<Resource> KINDS = List.of(Resource.POSTGRES, Resource.MARIADB);
  private static final Map<Resource, JdbcTemplate> JDBC = new HashMap<>();
  private static Servers servers;
  private static TestGroup group;
  private static Node node;
  private static JtaManager manager;
  private final String id = UUID.randomUUID().toString();

  @BeforeAll
  static void start(@TempDir Path dir) throws Exception {
    servers = new Servers(dir);
    group = new TestGroup(dir, "shop").start();
    for (Resource kind : KINDS) {
      servers.query(kind, "CREATE TABLE entry (id VARCHAR(40) PRIMARY KEY)");
    }
    node = Node.open(group.layout.configFile("shop"));
    TransactionService service = new TransactionService(Host.of(node));
    for (Resource kind : KINDS) {
      JDBC.put(kind, new JdbcTemplate(service.dataSource(kind.label(), servers.xa(kind))));
    }
    node.listen();
    manager = service.manager();
  }

  @AfterAll
  static void stop() {
    node.close();
    group.close();
    servers.close();
  }

  @AfterEach
  void leavesNothing() throws Exception {
    assertThat(manager.suspend()).isNull();
    for (Resource kind : KINDS) {
      Eventually.holds(() -> assertThat(servers.prepared(kind)).isEmpty());
    }
  }

  private void insert(Resource kind) {
    JDBC.get(kind).update("INSERT INTO entry VALUES (?)", id);
  }

  private boolean has(Resource kind) throws Exception {
    return servers.query(kind, "SELECT id FROM entry").contains(id);
  }

  private static Resource otherThan(Resource kind) {
    return KINDS.get(1 - KINDS.indexOf(kind));
  }

  @ParameterizedTest
  @EnumSource(names = {"POSTGRES", "MARIADB"})
  void aloneOrInTheGroupItRollsBackAndCommits(Resource first) throws Exception {
    for (boolean alone : List.of(true, false)) {
      manager.begin();
      insert(first);
      if (!alone) {
        insert(otherThan(first));
      }
      manager.rollback();
    }
    manager.begin();
    insert(first);
    insert(otherThan(first));
    manager.commit();
    assertThat(List.of(has(first), has(otherThan(first)))).containsOnly(true);
    manager.begin();
    JDBC.get(first).update("DELETE FROM entry WHERE id = ?", id);
    manager.commit();
    assertThat(has(first)).isFalse();
  }

  @Test
  void theDriverThatBootChoosesCommitsOnTheBranchsOwnConnection() throws Exception {
    manager.begin();
    KINDS.forEach(this::insert);
    String backend =
        JDBC.get(Resource.POSTGRES).queryForObject("SELECT pg_backend_pid()", String.class);
    manager.commit();
    assertThat(servers.query(Resource.POSTGRES, "SELECT pid FROM pg_stat_activity"))
        .contains(backend);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void anErrorThatWasSwallowedIsNoCommitOnPostgres(boolean alone) throws Exception {
    manager.begin();
    insert(Resource.POSTGRES);
    catchThrowable(() -> insert(Resource.POSTGRES));
    if (!alone) {
      catchThrowable(() -> insert(Resource.MARIADB));
    }
    assertThatThrownBy(manager::commit).isInstanceOf(RollbackException.class);
    assertThat(List.of(has(Resource.POSTGRES), has(Resource.MARIADB))).containsOnly(false);
  }

  @Test
  void aConstraintThatFailsInTheCommitIsARollback() throws Exception {
    JdbcTemplate jdbc = JDBC.get(Resource.POSTGRES);
    jdbc.execute("CREATE TABLE late (n INT UNIQUE DEFERRABLE INITIALLY DEFERRED)");
    manager.begin();
    jdbc.update("INSERT INTO late VALUES (1), (1)");
    assertThatThrownBy(manager::commit).isInstanceOf(RollbackException.class);
  }

  @Test
  void readOnlyRefusesAWriteAndEndsWithItsTransaction() throws Exception {
    manager.begin();
    manager.getTransaction().setReadOnly();
    assertThatThrownBy(() -> insert(Resource.POSTGRES)).hasStackTraceContaining("read-only");
    manager.rollback();
    manager.begin();
    manager.getTransaction().setReadOnly();
    KINDS.forEach(kind -> JDBC.get(kind).queryForList("SELECT id FROM entry"));
    manager.commit();
    manager.begin();
    KINDS.forEach(this::insert);
    manager.commit();
    assertThat(has(Resource.POSTGRES)).isTrue();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "POSTGRES | SET search_path = tenant | SHOW search_path",
        "POSTGRES | SELECT set_config('search_path', 'tenant', false) | SHOW search_path",
        "MARIADB | SET @who = 'tenant' | SELECT @who",
        "MARIADB | SELECT @who := 'tenant' | SELECT @who"
      })
  void stateThatSqlHasSetReachesNoOtherTransaction(Resource kind, String set, String show)
      throws Exception {
    JdbcTemplate jdbc = JDBC.get(kind);
    manager.begin();
    jdbc.execute(set);
    assertThat(jdbc.queryForObject(show, String.class)).isEqualTo("tenant");
    manager.commit();
    assertThat(jdbc.queryForObject(show, String.class)).isNotEqualTo("tenant");
    jdbc.execute(set);
    assertThat(jdbc.queryForObject(show, String.class)).isNotEqualTo("tenant");
  }

  @ParameterizedTest
  @EnumSource(names = {"POSTGRES", "MARIADB"})
  void aTimeoutCutsOffAStatementThatWaitsForALock(Resource kind) throws Exception {
    manager.begin();
    insert(kind);
    Transaction holder = manager.suspend();
    manager.setTransactionTimeout(3);
    manager.begin();
    manager.setTransactionTimeout(0);
    assertThatThrownBy(() -> insert(kind)).hasStackTraceContaining("expired");
    manager.rollback();
    holder.commit();
    assertThat(has(kind)).isTrue();
  }

  @ParameterizedTest
  @EnumSource(names = {"POSTGRES", "MARIADB"})
  void noTransactionFailsForAConnectionThatDiedWhileIdle(Resource kind) throws Exception {
    JDBC.get(kind).queryForList("SELECT id FROM entry");
    servers.server(kind).crashAndRestart();
    // A connection that was used in the last half second is not checked.
    Thread.sleep(600);
    manager.begin();
    insert(kind);
    manager.commit();
    assertThat(has(kind)).isTrue();
  }
}

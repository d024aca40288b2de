package org.bftdc.internal.testbed.campaign;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import org.bftdc.internal.testkit.Bftdc;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A short campaign breaks no promise, on each kind of database server. */
class DatabaseCampaignTest {
  @TempDir Path dir;

  @Test
  @Tag("postgres")
  void onPostgres() throws Exception {
    campaign("postgres");
  }

  @Test
  @Tag("mariadb")
  void onMariaDb() throws Exception {
    campaign("mariadb");
  }

  @Test
  @Tag("mysql")
  void onMySql() throws Exception {
    campaign("mysql");
  }

  private void campaign(String resource) throws Exception {
    String options = "--participants 2 --kills 8 --failovers 1 --no-outage --resource ";
    Object[] command = ("campaign " + options + resource).split(" ");
    assertThat(Bftdc.run(0, dir, command)).contains("0 split, 0 misreported, 0 in doubt");
  }
}

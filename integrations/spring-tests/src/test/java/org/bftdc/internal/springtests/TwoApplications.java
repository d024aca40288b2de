package org.bftdc.internal.springtests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.UUID;
import org.bftdc.internal.testkit.TestGroup;
import org.junit.jupiter.api.extension.BeforeAllCallback;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.springframework.transaction.UnexpectedRollbackException;
import org.springframework.util.FileSystemUtils;

/** A shop and a bank on a group with one liar. They start once, for all the tests that use them. */
@ExtendWith(TwoApplications.Starter.class)
abstract class TwoApplications {
  static TestGroup group;
  static App shop;
  static App bank;

  /** The shop takes it for another address of the bank. */
  static Relay relay;

  final String id = UUID.randomUUID().toString();
  final String other = UUID.randomUUID().toString();

  static final class Starter implements BeforeAllCallback {
    @Override
    public void beforeAll(ExtensionContext test) {
      test.getRoot()
          .getStore(ExtensionContext.Namespace.GLOBAL)
          .getOrComputeIfAbsent(Running.class);
    }
  }

  static final class Running implements AutoCloseable {
    private final Path dir = Files.createTempDirectory("bftdc-spring");

    Running() throws IOException {
      System.setProperty("derby.stream.error.file", "target/derby.log");
      group = new TestGroup(dir, "shop", "bank").start();
      int shopPort = group.ports.next();
      int bankPort = group.ports.next();
      String shopUrl = "http://127.0.0.1:" + shopPort;
      String bankUrl = "http://127.0.0.1:" + bankPort;
      relay = new Relay(bankUrl);
      Files.writeString(
          group.layout.configFile("shop"),
          "peers = bank=" + relay.url() + "\n",
          StandardOpenOption.APPEND);
      bank = new App(group, "bank", bankPort, "bftdc.peers.shop=" + shopUrl, "peer=" + shopUrl);
      shop = new App(group, "shop", shopPort, "bftdc.peers.bank=" + bankUrl, "peer=" + bankUrl);
    }

    @Override
    public void close() throws IOException {
      shop.context.close();
      bank.context.close();
      relay.close();
      group.close();
      FileSystemUtils.deleteRecursively(dir);
    }
  }

  /** The shop writes, swallows whatever the calls throw, and tries to commit. Returns why not. */
  final String abortsDespite(Scopes.Work calls) {
    Throwable thrown =
        catchThrowable(
            () ->
                shop.scopes.required(
                    () -> {
                      shop.insert(id);
                      catchThrowable(calls::run);
                    }));
    assertThat(thrown).isInstanceOf(UnexpectedRollbackException.class);
    assertThat(List.of(shop.has(id), bank.has(id))).containsOnly(false);
    return thrown.getMessage();
  }

  static void fail() {
    throw new IllegalStateException("meant to fail");
  }
}

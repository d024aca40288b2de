package org.bftdc.internal.spring;

import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.core.env.Environment;

/**
 * The properties under {@code bftdc}.
 *
 * @param outside the beans that are meant to take no part in transactions
 */
record StarterSettings(
    Path config, Map<String, String> peers, List<String> outside, Duration commitTimeout) {

  static StarterSettings read(Environment environment) {
    Binder binder = Binder.get(environment);
    String config = binder.bind("bftdc.config", String.class).orElse("").strip();
    if (config.isEmpty()) {
      throw new SetupException(
          "The property bftdc.config is not set",
          "Set it to the path of this application's node.conf, which 'bftdc keygen --role"
              + " initiator,participant' makes. To run without bftdc, set bftdc.enabled=false.");
    }
    return new StarterSettings(
        Path.of(config.replaceFirst("^file:", "")),
        binder.bind("bftdc.peers", Bindable.mapOf(String.class, String.class)).orElse(Map.of()),
        binder.bind("bftdc.outside", Bindable.listOf(String.class)).orElse(List.of()),
        binder.bind("bftdc.commit-timeout", Duration.class).orElse(Duration.ofSeconds(30)));
  }
}

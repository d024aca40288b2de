package org.bftdc.internal.spring;

import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.record.Text;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.boot.context.properties.source.ConfigurationPropertySource;
import org.springframework.boot.context.properties.source.ConfigurationPropertySources;
import org.springframework.boot.context.properties.source.IterableConfigurationPropertySource;
import org.springframework.core.env.Environment;
import org.springframework.core.env.PropertySource;
import org.springframework.core.env.StandardEnvironment;
import org.springframework.core.env.SystemEnvironmentPropertySource;

/**
 * The properties under {@code bftdc}.
 *
 * @param outside the beans that are meant to take no part in transactions
 */
record StarterSettings(
    Path config, Map<String, String> peers, List<String> outside, Duration commitTimeout) {
  private static final ConfigurationPropertyName PREFIX = ConfigurationPropertyName.of("bftdc");

  static StarterSettings read(Environment environment) {
    refuseUnknown(environment);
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

  /** With a misspelt {@code bftdc.peers}, calls would commit outside their transactions. */
  private static void refuseUnknown(Environment environment) {
    for (ConfigurationPropertySource source : ConfigurationPropertySources.get(environment)) {
      if (source instanceof IterableConfigurationPropertySource names && !isShared(source)) {
        for (ConfigurationPropertyName name : names) {
          if (PREFIX.isAncestorOf(name) && !isKnown(name)) {
            throw new SetupException(
                "The property " + Text.line(name.toString()) + " is unknown",
                "Correct or remove it. The starter has bftdc.config, bftdc.peers.MEMBER,"
                    + " bftdc.commit-timeout, bftdc.outside and bftdc.enabled.");
          }
        }
      }
    }
  }

  /** The command, the node and others use the prefix too, as in {@code BFTDC_LOG}. */
  private static boolean isShared(ConfigurationPropertySource source) {
    return source.getUnderlyingSource() instanceof PropertySource<?> underlying
        && (underlying instanceof SystemEnvironmentPropertySource
            || List.of(
                    StandardEnvironment.SYSTEM_ENVIRONMENT_PROPERTY_SOURCE_NAME,
                    StandardEnvironment.SYSTEM_PROPERTIES_PROPERTY_SOURCE_NAME)
                .contains(underlying.getName()));
  }

  private static boolean isKnown(ConfigurationPropertyName name) {
    return Stream.of("config", "peers", "commit-timeout", "outside", "enabled")
            .map(PREFIX::append)
            .anyMatch(name::equals)
        || PREFIX.append("peers").isAncestorOf(name)
        || (PREFIX.append("outside").isParentOf(name) && name.isNumericIndex(2));
  }
}

package org.bftdc.internal.spring;

import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.bftdc.internal.protocol.record.Text;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.bind.BindException;
import org.springframework.boot.context.properties.bind.BindHandler;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.context.properties.bind.DefaultValue;
import org.springframework.boot.context.properties.bind.UnboundConfigurationPropertiesException;
import org.springframework.boot.context.properties.bind.handler.NoUnboundElementsBindHandler;
import org.springframework.boot.context.properties.source.ConfigurationProperty;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.boot.context.properties.source.ConfigurationPropertySource;
import org.springframework.core.env.Environment;
import org.springframework.core.env.PropertySource;
import org.springframework.core.env.StandardEnvironment;
import org.springframework.core.env.SystemEnvironmentPropertySource;

/**
 * The properties under {@code bftdc}. Each description goes into the metadata that an IDE shows.
 *
 * @param config The path of the node's node.conf.
 * @param peers The base URL of each member's application. Calls under it carry the transaction.
 * @param outside Beans that are meant to take no part in transactions.
 * @param commitTimeout How long a commit waits for the group's outcome.
 * @param enabled Whether to start the node and its transaction manager.
 */
@ConfigurationProperties(StarterSettings.PREFIX)
record StarterSettings(
    @Nullable String config,
    @DefaultValue Map<String, String> peers,
    @DefaultValue List<String> outside,
    @DefaultValue("30s") Duration commitTimeout,
    @DefaultValue("true") boolean enabled) {
  static final String PREFIX = "bftdc";

  Path configFile() {
    if (config == null || config.isBlank()) {
      throw new SetupException(
          "The property bftdc.config is not set",
          "Set it to the path of this application's node.conf, which 'bftdc keygen --role"
              + " initiator,participant' makes. To run without bftdc, set bftdc.enabled=false.");
    }
    return Path.of(config.strip().replaceFirst("^file:", ""));
  }

  /**
   * With a misspelt {@code bftdc.peers}, calls would commit outside their transactions. Boot's
   * {@code ignoreUnknownFields} would not say what to do, and spares fewer of the shared sources.
   */
  static void refuseUnknown(Environment environment) {
    BindHandler strict =
        new NoUnboundElementsBindHandler(BindHandler.DEFAULT, source -> !isShared(source));
    try {
      Binder.get(environment).bind(PREFIX, Bindable.of(StarterSettings.class), strict);
    } catch (BindException e) {
      if (!(e.getCause() instanceof UnboundConfigurationPropertiesException unbound)) {
        throw e;
      }
      for (ConfigurationProperty property : unbound.getUnboundProperties()) {
        // Boot converts an empty duration to null, and then counts its property as unbound.
        if (!property.getName().equals(ConfigurationPropertyName.of(PREFIX + ".commit-timeout"))) {
          throw new SetupException(
              "The property " + Text.line(property.getName().toString()) + " is unknown",
              "Correct or remove it. The starter has bftdc.config, bftdc.peers.MEMBER,"
                  + " bftdc.commit-timeout, bftdc.outside and bftdc.enabled.");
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
}

package org.bftdc.internal.participant;

import jakarta.servlet.ServletConfig;
import jakarta.servlet.ServletContext;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import javax.naming.InitialContext;
import javax.naming.NamingException;
import javax.sql.XADataSource;
import org.apache.axis2.context.ConfigurationContext;
import org.apache.axis2.description.Parameter;
import org.apache.axis2.engine.AxisConfiguration;
import org.apache.axis2.kernel.http.HTTPConstants;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.participant.core.Branches;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.protocol.record.Text;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.node.Node;

/** The node that the module runs for a user's own Axis2, for as long as that runs. */
final class ModuleNode {
  private static final String CONFIG = "bftdc.config";
  private static final String DATA_SOURCE = "bftdc.dataSource.";
  private static final String NODE = Node.class.getName();
  private static final String FAILURE = ModuleNode.class.getName() + ".failure";

  private ModuleNode() {}

  /** Axis2 may have the module twice, from its archive and from the class path. */
  static void startIfNamed(ConfigurationContext engine) {
    if (ParticipantModule.of(engine).isPresent() || engine.getProperty(FAILURE) != null) {
      return;
    }
    Map<String, String> parameters = parameters(engine.getAxisConfiguration());
    String file = parameters.remove(CONFIG);
    if (file == null) {
      return;
    }
    try {
      start(engine, Path.of(file), parameters);
    } catch (IOException | RuntimeException e) {
      // Axis2 would log it as mere information. Each service that needs the node now fails with it.
      String failure = "the module bftdc cannot start its node: " + e.getMessage();
      Log.of(ModuleNode.class).error("{}", Text.line(failure));
      engine.setNonReplicableProperty(FAILURE, failure);
      stop(engine);
    }
  }

  private static void start(ConfigurationContext engine, Path file, Map<String, String> dataSources)
      throws IOException {
    Node node = Node.open(file);
    engine.setNonReplicableProperty(NODE, node);
    Host host = Host.of(node);
    host.machines().checkRole(Role.PARTICIPANT);
    host.bind();
    Map<String, Branches.Maker> makers = new LinkedHashMap<>();
    for (Map.Entry<String, String> entry : dataSources.entrySet()) {
      if (!entry.getKey().startsWith(DATA_SOURCE)) {
        throw new IOException(
            "unknown parameter "
                + entry.getKey()
                + "; known are "
                + CONFIG
                + " and "
                + DATA_SOURCE
                + "NAME");
      }
      String name = entry.getKey().substring(DATA_SOURCE.length());
      makers.put(name, ParticipantFactory.dataSource(host, name, lookUp(entry.getValue())));
    }
    ParticipantFactory.start(host, makers);
    node.listen();
    new ParticipantModule(engine, ParticipantFactory.soapCalls(host));
  }

  @SuppressWarnings("BanJNDI") // The name is from the container's own configuration.
  private static XADataSource lookUp(String name) throws IOException {
    String path = name.startsWith("java:") ? name : "java:comp/env/" + name;
    try {
      Object found = InitialContext.doLookup(path);
      if (found instanceof XADataSource source) {
        return source;
      }
      throw new IOException(
          path
              + " is a "
              + found.getClass().getName()
              + "; it must be the driver's XADataSource, and no pool");
    } catch (NamingException e) {
      throw new IOException("cannot look up " + path + ": " + Errors.cause(e), e);
    }
  }

  /** Those of axis2.xml, and over them the web application's. */
  private static Map<String, String> parameters(AxisConfiguration axis) {
    Map<String, String> all = new TreeMap<>();
    for (Parameter parameter : axis.getParameters()) {
      if (parameter.getValue() instanceof String value) {
        all.put(parameter.getName(), value.strip());
      }
    }
    Object servlet = axis.getParameterValue(HTTPConstants.HTTP_SERVLETCONFIG);
    if (servlet != null) {
      ServletContext application = ((ServletConfig) servlet).getServletContext();
      for (String name : Collections.list(application.getInitParameterNames())) {
        all.put(name, application.getInitParameter(name).strip());
      }
    }
    all.keySet().removeIf(name -> !name.startsWith("bftdc."));
    return all;
  }

  static String whyNone(ConfigurationContext engine) {
    return Objects.toString(
        engine.getProperty(FAILURE),
        "the module bftdc needs a node's participant: set the parameter "
            + CONFIG
            + " in axis2.xml to the path of a node.conf, or load this repository with Participant.deployRepository");
  }

  static void stop(ConfigurationContext engine) {
    if (engine.getProperty(NODE) instanceof Node node) {
      engine.removePropertyNonReplicable(NODE);
      node.close();
    }
  }
}

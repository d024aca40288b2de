package org.bftdc.node;

import jakarta.servlet.Servlet;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import org.apache.axis2.AxisFault;
import org.apache.axis2.description.AxisService;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.internal.runtime.settings.InvalidConfigException;

/**
 * One member of a group. Open it, attach an initiator or a participant or both, deploy services,
 * and then either {@link #listen} or put its {@link #servlet} into a container of your own.
 *
 * <p>A participant recovers nothing before one of those two calls, so that a second copy of the
 * node, which cannot have its port, touches no branch.
 *
 * <p>Nodes share nothing, so one JVM may hold many. They are thread-safe. Do not implement this
 * interface: it may gain methods.
 */
public interface Node extends AutoCloseable {

  /**
   * Reads a node's configuration, its key and its group file.
   *
   * @param configuration the node's configuration file
   * @return the node, not yet listening
   * @throws ConfigurationException if a file is missing or a setting is wrong
   * @throws IOException if the SOAP engine cannot start
   */
  static Node open(Path configuration) throws IOException {
    try {
      return new HostedNode(NodeConfig.read(configuration, System.getenv()));
    } catch (InvalidConfigException e) {
      throw new ConfigurationException(e.getMessage());
    }
  }

  /** Returns this node's name in the group file. */
  String name();

  /**
   * Returns the address of a member's service.
   *
   * @param member a name in the group file
   * @param service the name of an Axis2 service that the member has deployed
   * @throws IllegalArgumentException if the group has no such member
   */
  URI address(String member, String service);

  /**
   * Serves an Axis2 service as it is, with no signatures or transactions. A participant's {@code
   * deploy} adds both.
   *
   * @param service the service, reached at {@code /services/} and its name
   * @throws AxisFault if Axis2 rejects the service
   */
  void deploy(AxisService service) throws AxisFault;

  /**
   * Serves other pages beside the SOAP services.
   *
   * @param prefix a path under the node's URL, such as {@code /api}
   * @param servlet is given every request at or below that path; it is not initialised
   */
  void mount(String prefix, Servlet servlet);

  /**
   * Returns a servlet that serves all of this node. Map it to {@code /*} at the node's URL, with
   * async support, so that slow senders hold no threads.
   */
  Servlet servlet();

  /**
   * Starts an embedded Tomcat on the address of the setting {@code listen}.
   *
   * @throws IOException if that address cannot be bound
   */
  void listen() throws IOException;

  /**
   * Waits until the node is closed or fails.
   *
   * @throws IOException if it stopped itself, as it does when its disk is full or failing
   * @throws InterruptedException if the thread is interrupted
   */
  void awaitStop() throws IOException, InterruptedException;

  /**
   * Stops the node. It refuses new calls, and first gives its open transactions up to the setting
   * {@code drain-timeout} to end. Whatever is unfinished then carries on from the store at the next
   * start.
   */
  @Override
  void close();
}

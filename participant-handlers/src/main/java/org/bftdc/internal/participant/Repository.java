package org.bftdc.internal.participant;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.axis2.AxisFault;
import org.apache.axis2.context.ConfigurationContext;
import org.apache.axis2.deployment.Deployer;
import org.apache.axis2.deployment.ModuleDeployer;
import org.apache.axis2.deployment.ServiceDeployer;
import org.apache.axis2.deployment.repository.util.DeploymentFileData;
import org.apache.axis2.description.AxisModule;
import org.apache.axis2.engine.AxisConfiguration;
import org.apache.axis2.util.Utils;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.wsdl.Port;

/** Loads an Axis2 repository into a node's engine, with Axis2's own deployers. */
public final class Repository {
  private Repository() {}

  public static void load(Path folder, ConfigurationContext engine) throws IOException {
    List<File> services = entries(folder.resolve("services"), ".aar");
    if (services.isEmpty()) {
      throw new AxisFault(folder + " is no Axis2 repository: there is nothing in its 'services'");
    }
    AxisConfiguration axis = engine.getAxisConfiguration();
    List<AxisModule> earlier = List.copyOf(axis.getModules().values());
    deploy(
        entries(folder.resolve("modules"), ".mar"),
        new ModuleDeployer(axis),
        axis.getFaultyModules());
    Utils.calculateDefaultModuleVersion(axis.getModules(), axis);
    for (AxisModule module : axis.getModules().values()) {
      if (module.getModule() != null && !earlier.contains(module)) {
        module.getModule().init(engine, module);
      }
    }
    ServiceDeployer deployer = new ServiceDeployer();
    deployer.init(engine);
    Set<String> served = Set.copyOf(axis.getServices().keySet());
    deploy(services, deployer, axis.getFaultyServices());
    for (String name : axis.getServices().keySet()) {
      if (Port.named(name).isPresent() && !served.contains(name)) {
        axis.removeService(name);
        throw new AxisFault("the name " + name + " is kept for the protocol");
      }
    }
  }

  /** Axis2 would note a faulty archive and carry on, leaving a node with a service missing. */
  private static void deploy(List<File> archives, Deployer deployer, Map<String, String> faults)
      throws AxisFault {
    for (File archive : archives) {
      try {
        deployer.deploy(new DeploymentFileData(archive));
      } catch (AxisFault e) {
        throw new AxisFault("cannot deploy " + archive + ": " + Errors.cause(e), e);
      }
      String fault = faults.remove(archive.getAbsolutePath());
      if (fault != null) {
        throw new AxisFault(
            "cannot deploy " + archive + ": " + String.join(" ", fault.lines().limit(2).toList()));
      }
    }
  }

  /** Archives, and folders that are unpacked ones. */
  private static List<File> entries(Path folder, String extension) throws IOException {
    if (!Files.isDirectory(folder)) {
      return List.of();
    }
    try (Stream<Path> all = Files.list(folder)) {
      return all.sorted()
          .map(Path::toFile)
          .filter(file -> file.getName().endsWith(extension) || new File(file, "META-INF").exists())
          .toList();
    }
  }
}

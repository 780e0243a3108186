// Prints GraphWalker's random walks of many model files from one JVM, a JSON object on each line.
// Arguments: the number of walks, the most elements in one, and the files. Its own command needs
// three seconds for each walk, nearly all of them to start.

import java.nio.file.Paths;
import java.util.List;
import org.graphwalker.core.condition.Never;
import org.graphwalker.core.generator.RandomPath;
import org.graphwalker.core.generator.SingletonRandomGenerator;
import org.graphwalker.core.machine.Context;
import org.graphwalker.core.machine.Machine;
import org.graphwalker.core.machine.SimpleMachine;
import org.graphwalker.core.model.Edge;
import org.graphwalker.core.model.Element;
import org.graphwalker.io.common.Util;
import org.graphwalker.io.factory.json.JsonContextFactory;
import org.graphwalker.io.factory.yed.YEdContextFactory;
import org.json.JSONArray;
import org.json.JSONObject;

public class Walks {
    public static void main(String[] arguments) {
        ((ch.qos.logback.classic.Logger) org.slf4j.LoggerFactory.getLogger("ROOT"))
            .setLevel(ch.qos.logback.classic.Level.OFF);
        for (int file = 2; file < arguments.length; file++) {
            for (int seed = 1; seed <= Integer.parseInt(arguments[0]); seed++) {
                JSONArray elements = new JSONArray();
                JSONObject walk = new JSONObject().put("file", arguments[file]).put("elements", elements);
                try {
                    walk(arguments[file], seed, Integer.parseInt(arguments[1]), elements);
                } catch (Throwable error) {
                    walk.put("error", String.valueOf(error));
                }
                System.out.println(walk);
            }
        }
    }

    static void walk(String file, long seed, int most, JSONArray elements) throws Exception {
        List<Context> contexts = file.endsWith(".json")
            ? new JsonContextFactory().create(Paths.get(file))
            : new YEdContextFactory().create(Paths.get(file));
        Util.filterBlockedElements(contexts);
        for (Context context : contexts) context.setPathGenerator(new RandomPath(new Never()));
        SingletonRandomGenerator.setSeed(seed * 0x9E3779B97F4A7C15L);
        Machine machine = new SimpleMachine(contexts);
        while (elements.length() < most) {
            Context context = machine.getNextStep();
            Element element = context.getCurrentElement();
            elements.put(new JSONArray()
                .put(element instanceof Edge.RuntimeEdge ? "edge" : "vertex")
                .put(contexts.indexOf(context))
                .put(element.hasName() ? element.getName() : "")
                .put(String.valueOf(element.getId())));
        }
    }
}

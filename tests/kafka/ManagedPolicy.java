import java.util.Map;
import org.apache.kafka.common.errors.PolicyViolationException;
import org.apache.kafka.server.policy.CreateTopicPolicy;

/** Refuses topics as a managed service would, by the start of their names. */
public class ManagedPolicy implements CreateTopicPolicy {
    private static final long LEAST_SEGMENT_BYTES = 52_428_800;

    @Override
    public void validate(RequestMetadata request) {
        for (Map.Entry<String, String> setting : request.configs().entrySet()) {
            String name = setting.getKey();
            if (request.topic().startsWith("managed-")) {
                if (name.equals("segment.bytes") && Long.parseLong(setting.getValue()) < LEAST_SEGMENT_BYTES
                        || name.equals("min.cleanable.dirty.ratio")) {
                    throw new PolicyViolationException("This value of '" + name + "' is not allowed.");
                }
            } else if (request.topic().startsWith("terse-") && name.startsWith("segment.")) {
                throw new PolicyViolationException("Not allowed.");
            }
        }
    }

    @Override
    public void configure(Map<String, ?> settings) {}

    @Override
    public void close() {}
}

using System.Diagnostics.Metrics;

namespace FecStream.Service;

/// <summary>
/// Publishes the metrics of the protected folders as observable instruments, which are read only on collection.
/// </summary>
internal static class FolderMetrics
{
    public static void Publish(IMeterFactory factory, RunningService service)
    {
        Meter meter = factory.Create("FecStream.Folders");
        Counter("files.repaired", null, "Files whose rot was repaired", folder => folder.RepairedFiles);
        Counter("scrubbed", "By", "Data and parity read by scrubs", folder => folder.ScrubbedBytes);
        Gauge("files.beyond_repair", null, "Damaged files that cannot be repaired", folder => folder.Status.LostFiles);
        Gauge("files.damaged", null, "Damaged files that can be repaired, and were not", folder =>
            folder.Status.DamagedFiles);
        Gauge("files.protected", null, "Files and symlinks that have parity", folder => folder.Status.ProtectedFiles);
        Gauge("files.waiting", null, "New or changed files waiting for parity", folder =>
            folder.Status.WaitingFiles);
        Gauge("files.unprotected", null, "Files and folders that cannot be read", folder =>
            folder.Status.UnprotectedFiles);
        Gauge("protected", "By", "The size of the protected files", folder => folder.Status.ProtectedBytes);
        Gauge("least_margin", "1", "Share of its parity that the worst codeword had left", folder =>
            folder.Status.MinMargin);
        Gauge("last_scrub_age", "s", "The longest time for which any protected file has not been read",
            folder => (service.Time.GetUtcNow() - folder.Status.ScrubbedSince)?.TotalSeconds ?? 0);
        Gauge("held_sets", null, "Old sets kept for files that may be damaged or on an unmounted disk", folder =>
            folder.Status.HeldSets);
        Gauge("alarms", null, "Active alarms", folder => folder.Alarms.Count);

        void Counter(string name, string? unit, string description, Func<FolderReporter, double> read) =>
            meter.CreateObservableCounter($"fecstream.{name}", () => Observe(read), unit, description);

        void Gauge(string name, string? unit, string description, Func<FolderReporter, double> read) =>
            meter.CreateObservableGauge($"fecstream.{name}", () => Observe(read), unit, description);

        IEnumerable<Measurement<double>> Observe(Func<FolderReporter, double> read) => service.Folders
            .Select(folder => folder.Reporter)
            .Select(folder =>
                new Measurement<double>(read(folder), new KeyValuePair<string, object?>("folder", folder.Folder)));
    }
}

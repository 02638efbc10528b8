namespace FecStream.Service;

/// <summary>
/// What the service is running now. A reload replaces each value as a whole, so any thread may read them.
/// </summary>
internal sealed class RunningService(ServiceSettings settings, TimeProvider time)
{
    public TimeProvider Time => time;

    public DateTimeOffset StartedAt { get; } = time.GetUtcNow();

    public ServiceSettings Settings { get; set; } = settings;

    /// <summary>Why the last reload changed nothing; null if it succeeded, or if there was none.</summary>
    public string? ReloadError { get; set; }

    public IReadOnlyList<Worker> Workers { get; set; } = [];

    public IEnumerable<MonitoredFolder> Folders => Services<MonitoredFolder>();

    public IEnumerable<T> Services<T>() => Workers.Select(worker => worker.Service).OfType<T>();
}

using Microsoft.Extensions.Logging;

namespace FecStream.Service;

/// <summary>
/// Collects the changed paths that an <see cref="ITreeWatcher"/> reports. The paths are only hints, because the watcher
/// can miss any change.
/// </summary>
internal sealed partial class ChangedPathCollector(FolderSettings settings, ILogger logger) : IDisposable
{
    private const int MaxPaths = 20_000;

    private readonly Lock _lock = new();
    private readonly SemaphoreSlim _arrived = new(0);
    private readonly ExcludeRules _rules = new(settings.Exclude);
    private HashSet<string>? _paths = [];
    private ITreeWatcher? _watcher;
    private (string Root, ulong? Identity) _watched;
    private long _failures;

    /// <summary>
    /// Returns the paths reported since the last call, or null if a full rescan is needed: there were too many paths,
    /// or watching has only just started.
    /// </summary>
    public IReadOnlySet<string>? Take(CancellationToken cancellationToken)
    {
        FileErrors.Try(Watch);
        HashSet<string>? paths;
        lock (_lock)
        {
            (paths, _paths) = (_paths, []);
            _arrived.Wait(0, CancellationToken.None);
        }

        // This comes second, so that a folder that appears from now on still wakes the worker.
        IReadOnlyCollection<string> folders = _watcher?.WatchNewFolders(cancellationToken) ?? [];
        paths?.UnionWith(folders);
        return folders.Contains("") ? null : paths;
    }

    /// <summary>Completes when a change has been reported.</summary>
    public Task WaitAsync(CancellationToken cancellationToken) => _arrived.WaitAsync(cancellationToken);

    public void Dispose() => _watcher?.Dispose();

    // Starts the watcher, or restarts it if it ended or the folder's identity changed. A watch does not carry over to
    // a folder that was recreated or mounted over.
    private void Watch()
    {
        string root = ProtectedTree.Resolve(settings.Path);
        (string, ulong?) now = (root, FileStat.Of(root) is { Kind: EntryKind.Folder } stat ? stat.Identity : null);

        // Some network shares fail every watch at once. Restarting each time would rescan the folder without pause.
        bool needsRestart = _watcher is { HasEnded: true } && (OperatingSystem.IsLinux() || _failures <= 1);
        if (now == _watched && !needsRestart)
        {
            return;
        }

        _watcher?.Dispose();
        (_watched, _watcher) = (now, null);
        Add(null);
        try
        {
            _watcher = _watched.Identity is null ? null : Start(new ProtectedTree(root, IsFolder: true));
        }
        catch (Exception failure) when (failure is ArgumentException || FileErrors.IsFileError(failure))
        {
            WarnOnce(failure);
        }
    }

    private ITreeWatcher Start(ProtectedTree tree)
    {
        ProtectedTree parity = new(ProtectedTree.Resolve(settings.ParityPath), IsFolder: true);
        bool mayHoldParity = !parity.Contains(tree.Root);
        WatchRequest request = new(tree, IsIgnored, Add, WarnOnce);
        return OperatingSystem.IsLinux() ? new InotifyTreeWatcher(request) : new PortableTreeWatcher(request);

        bool IsIgnored(string path, bool isFolder) => _rules.Covers(path, isFolder)
            || (mayHoldParity && parity.Contains(Path.Join(tree.Root, path.Replace('/', Path.DirectorySeparatorChar))));
    }

    // A null path requests a full rescan.
    private void Add(string? path)
    {
        lock (_lock)
        {
            _paths = path is null || _paths?.Count == MaxPaths ? null : _paths;
            _paths?.Add(path!);
            if (_arrived.CurrentCount == 0)
            {
                _arrived.Release();
            }
        }
    }

    private void WarnOnce(Exception failure)
    {
        if (Interlocked.Increment(ref _failures) == 1)
        {
            LogNoEvents(settings.Path, failure.Message.TrimEnd('.'));
        }
    }

    [LoggerMessage(
        LogLevel.Warning,
        "{Folder}: watching for changes failed, so only a rescan will find some of them: {Reason}")]
    private partial void LogNoEvents(string folder, string reason);
}

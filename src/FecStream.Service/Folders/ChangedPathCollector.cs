using Microsoft.Extensions.Logging;

namespace FecStream.Service;

/// <summary>
/// Collects the changed paths that a <see cref="FileSystemWatcher"/> reports. The paths are only hints, because the
/// watcher can miss any change.
/// </summary>
internal sealed partial class ChangedPathCollector(FolderSettings settings, ILogger logger) : IDisposable
{
    private const int MaxPaths = 20_000;

    private readonly Lock _lock = new();
    private readonly SemaphoreSlim _arrived = new(0);
    private readonly ExcludeRules _rules = new(settings.Exclude);
    private HashSet<string>? _paths = [];
    private FileSystemWatcher? _watcher;
    private (string Root, ulong? Identity) _watched;
    private bool _hasWarned;
    private volatile bool _hasFailed;

    /// <summary>
    /// Returns the paths reported since the last call, or null if a full rescan is needed: there were too many paths,
    /// or watching has only just started.
    /// </summary>
    public IReadOnlySet<string>? Take()
    {
        FileErrors.Try(Watch);
        lock (_lock)
        {
            (HashSet<string>? paths, _paths) = (_paths, []);
            _arrived.Wait(0);
            return paths;
        }
    }

    /// <summary>Completes when a change has been reported.</summary>
    public Task WaitAsync(CancellationToken cancellationToken) => _arrived.WaitAsync(cancellationToken);

    public void Dispose() => _watcher?.Dispose();

    // Starts the watcher, or restarts it if it failed or the folder's identity changed. A watch does not carry over to
    // a folder that was recreated or mounted over.
    private void Watch()
    {
        string root = ProtectedTree.Resolve(settings.Path);
        (string, ulong?) now = (root, FileStat.Of(root) is { Kind: EntryKind.Folder } stat ? stat.Identity : null);
        if (now == _watched && !_hasFailed)
        {
            return;
        }

        _watcher?.Dispose();
        (_watched, _watcher, _hasFailed) = (now, null, false);
        Add(null);
        try
        {
            if (_watched.Identity is not null)
            {
                Start(new ProtectedTree(root, IsFolder: true),
                    new ProtectedTree(ProtectedTree.Resolve(settings.ParityPath), IsFolder: true));
            }
        }
        catch (Exception failure) when (failure is ArgumentException || FileErrors.IsFileError(failure))
        {
            WarnOnce(failure);
        }
    }

    private void Start(ProtectedTree tree, ProtectedTree parity)
    {
        _watcher = new FileSystemWatcher(tree.Root)
        {
            IncludeSubdirectories = true,
            InternalBufferSize = 64 * 1024,
            NotifyFilter = NotifyFilters.FileName | NotifyFilters.DirectoryName | NotifyFilters.LastWrite
                | NotifyFilters.Size
                | NotifyFilters.Attributes,
        };
        _watcher.Created += (_, change) => OnPathChanged(change.FullPath);
        _watcher.Deleted += (_, change) => OnPathChanged(change.FullPath);

        // Windows reports a folder as changed whenever an entry in it changes. Ignore that, to avoid rescanning the
        // whole folder.
        _watcher.Changed += (_, change) =>
            OnPathChanged(OperatingSystem.IsWindows() && Directory.Exists(change.FullPath) ? "" : change.FullPath);
        _watcher.Renamed += (_, change) => Array.ForEach([change.OldFullPath, change.FullPath], OnPathChanged);
        _watcher.Error += (_, error) =>
        {
            // On Windows, a watch on a network share ends when the connection drops.
            bool isOverflow = error.GetException() is InternalBufferOverflowException;
            _hasFailed |= OperatingSystem.IsWindows() && !isOverflow && !_hasWarned;
            WarnOnce(error.GetException());
            Add(null);
        };
        _watcher.EnableRaisingEvents = true;

        void OnPathChanged(string full)
        {
            if (!tree.Contains(full) || (parity.Contains(full) && !parity.Contains(tree.Root)))
            {
                return;
            }

            string path = Path.GetRelativePath(tree.Root, full).Replace(Path.DirectorySeparatorChar, '/').TrimEnd('/');
            if (path != "." && !_rules.Covers(path))
            {
                // .NET replaces bytes that are not UTF-8 with U+FFFD, so such a path cannot be opened. Rescan the
                // deepest parent folder with an intact name instead.
                int replaced = path.IndexOf('\uFFFD');
                if (replaced < 0)
                {
                    Add(path);
                }
                else
                {
                    Add(TreeEntry.FolderOf(path[..replaced]) is [_, ..] and string folder ? folder : null);
                }
            }
        }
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
        if (failure is not InternalBufferOverflowException && !_hasWarned)
        {
            _hasWarned = true;
            LogNoEvents(settings.Path, failure.Message.TrimEnd('.'));
        }
    }

    [LoggerMessage(
        LogLevel.Warning,
        "{Folder}: watching for changes failed, so only a rescan will find some of them: {Reason}")]
    private partial void LogNoEvents(string folder, string reason);
}

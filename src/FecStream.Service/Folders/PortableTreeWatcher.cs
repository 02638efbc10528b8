namespace FecStream.Service;

/// <summary>
/// Watches a tree with <see cref="FileSystemWatcher"/>, on systems where one watch covers all the subfolders.
/// </summary>
internal sealed class PortableTreeWatcher : ITreeWatcher
{
    private readonly WatchRequest _request;
    private readonly FileSystemWatcher _watcher;
    private volatile bool _hasEnded;

    public PortableTreeWatcher(WatchRequest request)
    {
        _request = request;
        _watcher = new FileSystemWatcher(request.Tree.Root)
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
        _watcher.Error += (_, error) => OnError(error.GetException());
        try
        {
            _watcher.EnableRaisingEvents = true;
        }
        catch
        {
            _watcher.Dispose();
            throw;
        }
    }

    public bool HasEnded => _hasEnded;

    public IReadOnlyCollection<string> WatchNewFolders(CancellationToken cancellationToken) => [];

    public void Dispose() => _watcher.Dispose();

    private void OnError(Exception failure)
    {
        if (failure is not InternalBufferOverflowException)
        {
            // On Windows, a watch on a network share ends when the connection drops.
            _hasEnded = OperatingSystem.IsWindows();
            _request.OnFailure(failure);
        }

        _request.OnChanged(null);
    }

    private void OnPathChanged(string full)
    {
        ProtectedTree tree = _request.Tree;
        if (!tree.Contains(full))
        {
            return;
        }

        string path = Path.GetRelativePath(tree.Root, full).Replace(Path.DirectorySeparatorChar, '/').TrimEnd('/');
        if (path != "." && !_request.IsIgnored(path, false))
        {
            _request.OnChanged(path);
        }
    }
}

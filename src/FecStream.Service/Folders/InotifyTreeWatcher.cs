namespace FecStream.Service;

/// <summary>
/// Watches a tree on Linux, with one inotify watch for each folder that is not ignored. <see cref="FileSystemWatcher"/>
/// would spend a watch on every folder, and all of a user's programs share a limited number of them.
/// </summary>
/// <remarks>
/// The event thread only notes which folders have come or gone, and <see cref="WatchNewFolders"/> lists them. So that
/// thread never waits for a disk, and can always be stopped at once.
/// </remarks>
internal sealed class InotifyTreeWatcher : ITreeWatcher
{
    private const string Root = "";
    private const int MaxChangedFolders = 20_000;

    private readonly Lock _lock = new();
    private readonly Dictionary<int, string> _folderOfWatch = [];
    private readonly WatchRequest _request;
    private readonly Inotify _inotify;
    private HashSet<string> _changedFolders = [Root];
    private volatile bool _hasEnded;

    /// <exception cref="IOException">The system allows no more inotify instances.</exception>
    public InotifyTreeWatcher(WatchRequest request)
    {
        _request = request;
        _inotify = new Inotify(OnEvent);
    }

    public bool HasEnded => _hasEnded;

    public IReadOnlyCollection<string> WatchNewFolders(CancellationToken cancellationToken)
    {
        HashSet<string> changed;
        lock (_lock)
        {
            (changed, _changedFolders) = (_changedFolders, []);
        }

        if (changed.Count > 0)
        {
            // A renamed folder keeps its watch, which gets the new path here. Any watch that is not found again belongs
            // to a folder that has left the tree, or now has an ignored name.
            HashSet<int> found = [];
            foreach (string folder in changed.Where(folder => !IsInsideAny(folder, changed)))
            {
                FileErrors.Try(() => WatchSubtree(folder, found, cancellationToken));
            }

            RemoveWatches(changed, except: found);
        }

        return changed;
    }

    public void Dispose() => _inotify.Dispose();

    private static bool IsInsideAny(string path, HashSet<string> folders) =>
        path != Root && (folders.Contains(Root) || TreeEntry.FoldersOf(path).Any(folders.Contains));

    private static string Join(string folder, string name) => folder == Root ? name : $"{folder}/{name}";

    // Goes breadth first, so that if the watches run out, the deepest folders are the ones without.
    private void WatchSubtree(string top, HashSet<int> found, CancellationToken cancellationToken)
    {
        // inotify refuses a symlink only as the last name of a path.
        if (_request.Tree.FirstParentThatIsNotAFolder(top) is not null)
        {
            return;
        }

        Queue<string> waiting = new([top]);
        while (waiting.TryDequeue(out string? folder))
        {
            cancellationToken.ThrowIfCancellationRequested();

            // Watch before listing, so that a subfolder that is made meanwhile is either listed or reported.
            if (Watch(folder) is int watch && found.Add(watch))
            {
                FileErrors.Try(() => FileSystem.PossibleFoldersIn(_request.Tree.PathOf(folder))
                    .ConvertAll(name => Join(folder, name))
                    .FindAll(path => !_request.IsIgnored(path, true))
                    .ForEach(waiting.Enqueue));
            }
        }
    }

    private int? Watch(string folder)
    {
        try
        {
            int? watch = _inotify.Add(_request.Tree.PathOf(folder));
            if (watch is not null)
            {
                lock (_lock)
                {
                    _folderOfWatch[watch.Value] = folder;
                }
            }

            return watch;
        }
        catch (IOException limit)
        {
            _request.OnFailure(limit);
            return null;
        }
    }

    private void RemoveWatches(HashSet<string> subtrees, HashSet<int> except)
    {
        KeyValuePair<int, string>[] watches;
        lock (_lock)
        {
            watches = [.. _folderOfWatch];
        }

        foreach ((int watch, string folder) in watches)
        {
            if (!except.Contains(watch) && (subtrees.Contains(folder) || IsInsideAny(folder, subtrees)))
            {
                lock (_lock)
                {
                    _folderOfWatch.Remove(watch);
                }

                _inotify.Remove(watch);
            }
        }
    }

    private void OnEvent(InotifyEvent change)
    {
        lock (_lock)
        {
            if (change.Mask.HasFlag(InotifyMask.QueueOverflowed))
            {
                ReportFolder(Root);
            }
            else if (_folderOfWatch.TryGetValue(change.Watch, out string? folder))
            {
                if (change.Name == "")
                {
                    OnFolderEvent(folder, change);
                }
                else
                {
                    OnEntryEvent(Join(folder, change.Name), change.Mask.HasFlag(InotifyMask.IsFolder));
                }
            }
        }
    }

    // The system removes the watch of a folder that is deleted or unmounted. A folder's other events are reported by
    // its parent too, but the root's parent is not watched.
    private void OnFolderEvent(string folder, InotifyEvent change)
    {
        bool hasRootMoved = folder == Root && change.Mask.HasFlag(InotifyMask.FolderItselfMoved);
        if (hasRootMoved || change.Mask.HasFlag(InotifyMask.WatchRemoved))
        {
            _folderOfWatch.Remove(change.Watch);
            _hasEnded |= folder == Root;
            ReportFolder(folder);
        }
    }

    // Even a change to a folder's metadata calls for a new listing, because the folder may have become readable.
    private void OnEntryEvent(string path, bool isFolder)
    {
        if (_request.IsIgnored(path, isFolder))
        {
            return;
        }

        if (isFolder)
        {
            ReportFolder(path);
        }
        else
        {
            _request.OnChanged(path);
        }
    }

    private void ReportFolder(string folder)
    {
        _changedFolders.Add(_changedFolders.Count < MaxChangedFolders ? folder : Root);
        _request.OnChanged(folder == Root ? null : folder);
    }
}

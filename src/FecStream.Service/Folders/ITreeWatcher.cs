namespace FecStream.Service;

/// <summary>What an <see cref="ITreeWatcher"/> watches, and where it reports. Paths are relative to the tree.</summary>
/// <param name="Tree">The folder to watch.</param>
/// <param name="IsIgnored">Whether changes at a path do not matter, given whether the path is a folder.</param>
/// <param name="OnChanged">Receives each changed path, or null if anything may have changed. It must not block.</param>
/// <param name="OnFailure">Receives the reason why some changes will not be reported.</param>
internal sealed record WatchRequest(
    ProtectedTree Tree, Func<string, bool, bool> IsIgnored, Action<string?> OnChanged, Action<Exception> OnFailure);

/// <summary>Reports the changes in a tree, from a thread of its own.</summary>
internal interface ITreeWatcher : IDisposable
{
    /// <summary>Whether the system has ended the watch, so that a new watcher is needed.</summary>
    bool HasEnded { get; }

    /// <summary>
    /// Starts to watch the folders that are new, and returns those in which changes may have been missed until now.
    /// The root is "".
    /// </summary>
    IReadOnlyCollection<string> WatchNewFolders(CancellationToken cancellationToken);
}

namespace FecStream.Network;

/// <summary>
/// Runs related tasks concurrently, such as the two directions of a connection, so that they fail together.
/// </summary>
internal static class TaskGroup
{
    /// <summary>
    /// Runs the tasks and waits for all of them. The first task to fail cancels the others, and its exception is
    /// rethrown.
    /// </summary>
    public static async Task RunAsync(
        CancellationToken cancellationToken, params Func<CancellationToken, Task>[] directions)
    {
        using CancellationTokenSource stop = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        Task? failed = null;
        await foreach (Task task in Task.WhenEach([.. directions.Select(task => Task.Run(() => task(stop.Token)))])
            .ConfigureAwait(false))
        {
            if (!task.IsCompletedSuccessfully && failed is null)
            {
                failed = task;
                await stop.CancelAsync().ConfigureAwait(false);
            }
        }

        await (failed ?? Task.CompletedTask).ConfigureAwait(false);
    }

    /// <summary>
    /// Yields the thread after a large copy. A transfer that never has to wait would otherwise keep its thread
    /// indefinitely, and the pool has only one thread per core.
    /// </summary>
    public static async ValueTask LetOthersRunAsync(int bytesMoved)
    {
        if (bytesMoved >= 16 * 1024)
        {
            await Task.Yield();
        }
    }
}

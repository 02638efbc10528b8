namespace FecStream.Network;

/// <summary>Runs the directions of a connection side by side.</summary>
internal static class Directions
{
    /// <summary>Waits for all. The first to fail stops the others, and its failure is the one that is thrown.</summary>
    public static async Task RunAsync(
        CancellationToken cancellationToken, params Func<CancellationToken, Task>[] directions)
    {
        using CancellationTokenSource stop = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        Task? failed = null;
        await foreach (Task run in Task.WhenEach([.. directions.Select(run => Task.Run(() => run(stop.Token)))])
            .ConfigureAwait(false))
        {
            if (!run.IsCompletedSuccessfully && failed is null)
            {
                failed = run;
                await stop.CancelAsync().ConfigureAwait(false);
            }
        }

        await (failed ?? Task.CompletedTask).ConfigureAwait(false);
    }

    /// <summary>
    /// A transfer that never has to wait would keep its thread for good, and there is one thread for each core.
    /// </summary>
    public static async ValueTask LetOthersRunAsync(int bytesMoved)
    {
        if (bytesMoved >= 16 * 1024)
        {
            await Task.Yield();
        }
    }
}

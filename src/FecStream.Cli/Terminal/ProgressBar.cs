using Spectre.Console;

namespace FecStream.Cli;

/// <summary>What a run is doing, how much of that is done, and how much there is if that is known.</summary>
internal readonly record struct ProgressState(string Verb, long Done, long? Total);

/// <summary>Shows how far a run has come, with the rate and the time left.</summary>
internal static class ProgressBar
{
    private static readonly TimeSpan Delay = TimeSpan.FromMilliseconds(400);
    private static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(100);

    /// <summary>
    /// Draws a bar for each verb until the work ends, however it ends. Work that is over at once gets no bar.
    /// </summary>
    public static async Task ShowWhileAsync(Task work, Func<ProgressState> state, bool inBytes = true)
    {
        await Task.WhenAny(work, Task.Delay(Delay));
        while (!work.IsCompleted)
        {
            await DrawAsync(work, state, inBytes);
        }
    }

    private static Task DrawAsync(Task work, Func<ProgressState> state, bool inBytes)
    {
        IAnsiConsole terminal = AnsiConsole.Create(new AnsiConsoleSettings
        {
            Out = new AnsiConsoleOutput(Console.Error),
            Interactive = InteractionSupport.Yes,
        });
        (string verb, _, long? total) = state();
        ProgressColumn[] share = total is null ? [] : [new ProgressBarColumn { Width = 24 }, new PercentageColumn()];
        ProgressColumn time = total is null ? new ElapsedTimeColumn() : new RemainingTimeColumn();
        ProgressColumn[] speed = inBytes ? [new TransferSpeedColumn()] : [];
        ProgressColumn[] columns = [new TaskDescriptionColumn(), .. share, .. speed, time];
        return terminal.Progress().AutoClear(true).Columns(columns).StartAsync(async context =>
        {
            ProgressTask bar = context.AddTask(verb, maxValue: total ?? long.MaxValue);
            while (!work.IsCompleted && state() is var now && (now.Verb, now.Total) == (verb, total))
            {
                bar.Value = now.Done;
                bar.Description = inBytes ? $"{verb} {Humanize.Size(now.Done)}" : verb;
                await Task.WhenAny(work, Task.Delay(Tick));
            }
        });
    }
}

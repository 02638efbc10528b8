using Spectre.Console;

namespace FecStream.Cli;

/// <summary>Shows how far a run has come, with the rate and the time left.</summary>
internal static class ProgressBar
{
    private static readonly TimeSpan Delay = TimeSpan.FromMilliseconds(400);
    private static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(100);

    /// <summary>Draws the bar until the work ends, however it ends. Work that is over at once gets no bar.</summary>
    public static async Task ShowWhileAsync(Task work, string verb, long? total, Func<long> done, bool inBytes = true)
    {
        if (await Task.WhenAny(work, Task.Delay(Delay)) != work)
        {
            await DrawAsync(work, verb, total, done, inBytes);
        }
    }

    private static Task DrawAsync(Task work, string verb, long? total, Func<long> done, bool inBytes)
    {
        IAnsiConsole terminal = AnsiConsole.Create(new AnsiConsoleSettings
        {
            Out = new AnsiConsoleOutput(Console.Error),
            Interactive = InteractionSupport.Yes,
        });
        ProgressColumn[] share = total is null ? [] : [new ProgressBarColumn { Width = 24 }, new PercentageColumn()];
        ProgressColumn time = total is null ? new ElapsedTimeColumn() : new RemainingTimeColumn();
        ProgressColumn[] speed = inBytes ? [new TransferSpeedColumn()] : [];
        ProgressColumn[] columns = [new TaskDescriptionColumn(), .. share, .. speed, time];
        return terminal.Progress().AutoClear(true).Columns(columns).StartAsync(async context =>
        {
            ProgressTask bar = context.AddTask(verb, maxValue: total ?? long.MaxValue);
            do
            {
                bar.Value = done();
                bar.Description = inBytes ? $"{verb} {Words.Size(done())}" : verb;
            }
            while (await Task.WhenAny(work, Task.Delay(Tick)) != work);
        });
    }
}

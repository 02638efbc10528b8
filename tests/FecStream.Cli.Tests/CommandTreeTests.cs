using FecStream.Cli;

namespace FecStream.Tests;

public class CommandTreeTests
{
    [Fact]
    public void Each_subcommand_is_built_alone_under_its_own_name() => Assert.All(
        CommandTree.Create().Subcommands,
        command => Assert.Equal(command.Name, CommandTree.Create(command.Name).Subcommands.Single().Name));
}
